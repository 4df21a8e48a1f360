"""Paths whose Doppler sweeps, as on a curved track, found as ridges in one link's spectrogram."""

import numpy as np

from tvmimo.models.joint.knots import Knots

WINDOW_WL, FRAME_WL = 4.0, 0.5
CYCLES_A_WL = np.linspace(-1.1, 1.1, 45)
STIFFNESS = 0.25  # the cost of a step of one Doppler bin, against the mean power of a cell
SURROGATES = 12
START_WL, AMPLITUDE_WL = 0.7, 1.0  # Gaussian smoothing of the first phase, and of the amplitude
ITERATIONS = 6


def ridge_excess(link: np.ndarray, spacing_wl: float) -> tuple[float, float]:
    """How much more power than chance gives the best ridge of `link[step, tone]` holds.

    Gives the logarithm of that ratio, and its standard deviation in stationary surrogates.
    """
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random((SURROGATES, len(link), 1)))
    surrogates = np.fft.ifft(np.fft.fft(link, axis=0) * turns, axis=1)
    own, *chance = np.log(_ridges(np.array([link, *surrogates]), spacing_wl)[1])
    return own - np.mean(chance), float(np.std(chance, ddof=1))


def coherent_wave(
    link: np.ndarray, knots: Knots, spacing_wl: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The strongest wave of smooth phase: its Doppler at the knots, and its carrier and envelope.

    The envelope, `[step, tone]`, is a slow real amplitude times one gain for each tone.
    """
    phase_rad = np.cumsum(_ridges(link[None], spacing_wl)[0])
    start = smoothed(link * np.exp(-1j * phase_rad)[:, None], START_WL / spacing_wl)
    tones = np.linalg.svd(start, full_matrices=False).Vh[0]
    start = start @ tones.conj()
    basis = np.c_[np.ones(len(link)), np.cumsum(knots.spread(np.eye(knots.count)), axis=0)]
    amplitude, least = np.abs(start), 1e-3 * np.abs(start).mean() + 1e-30
    target = (phase_rad + np.unwrap(np.angle(start))) * amplitude
    weights = np.linalg.lstsq(basis * amplitude[:, None], target)[0]
    for _ in range(ITERATIONS):  # Gauss-Newton on the phase, then the rest in turn
        error = (link @ tones.conj() * np.exp(-1j * basis @ weights)).imag
        weights += np.linalg.lstsq(basis * amplitude[:, None], error)[0]
        baseband = link * np.exp(-1j * basis @ weights)[:, None]
        tones = amplitude @ baseband / (np.linalg.norm(amplitude @ baseband) + 1e-30)
        amplitude = smoothed(baseband @ tones.conj(), AMPLITUDE_WL / spacing_wl).real
        amplitude = np.maximum(amplitude, least)
    return weights[1:], np.exp(1j * basis @ weights), amplitude[:, None] * tones


def smoothed(values: np.ndarray, width_steps: float) -> np.ndarray:
    """Gaussian smoothing along the first axis, with the ends mirrored."""
    frequency_rad = 2 * np.pi * np.fft.fftfreq(2 * len(values))
    response = np.exp(-0.5 * (width_steps * frequency_rad) ** 2).reshape(
        -1, *[1] * (values.ndim - 1)
    )
    return np.fft.ifft(np.fft.fft(np.r_[values, values[::-1]], axis=0) * response, axis=0)[
        : len(values)
    ]


def _ridges(links: np.ndarray, spacing_wl: float) -> tuple[np.ndarray, np.ndarray]:
    """By Viterbi's algorithm: the first link's Doppler at each step, and each link's score."""
    steps, half = links.shape[1], max(2, round(WINDOW_WL / 2 / spacing_wl))
    centres = np.arange(0, steps, max(1, round(FRAME_WL / spacing_wl)))
    doppler_rad = 2 * np.pi * spacing_wl * CYCLES_A_WL
    transform = np.hanning(2 * half)[:, None] * np.exp(
        -1j * np.outer(np.arange(2 * half), doppler_rad)
    )
    padded = np.pad(links, [(0, 0), (half, half), (0, 0)]).astype(np.complex64)
    frames = np.lib.stride_tricks.sliding_window_view(padded, 2 * half, axis=1)[:, centres]
    cells = frames.reshape(-1, 2 * half) @ transform.astype(np.complex64)
    power = np.mean(np.abs(cells.reshape(*frames.shape[:3], -1)) ** 2, axis=2) + 1e-30
    power /= power.mean(axis=(1, 2), keepdims=True)

    bins = np.arange(len(doppler_rad))
    cost = (STIFFNESS * (bins[:, None] - bins) ** 2).astype(np.float32)
    score, came_from = power[:, 0], []
    for frame in power.swapaxes(0, 1)[1:]:
        options = score[:, None] - cost
        came_from.append(options[0].argmax(axis=1))
        score = options.max(axis=2) + frame
    path = [score[0].argmax()]
    for earlier in reversed(came_from):
        path.append(earlier[path[-1]])
    return np.interp(np.arange(steps), centres, doppler_rad[path[::-1]]), score.max(axis=1)
