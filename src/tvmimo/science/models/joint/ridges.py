"""Paths whose Doppler sweeps, as on a curved track, found as ridges in one link's spectrogram."""

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.science.models.joint.knots import Knots, unit
from tvmimo.science.models.joint.surrogates import surrogates

WINDOW_WL, FRAME_WL = 4.0, 0.5
CYCLES_A_WL = np.linspace(-1.1, 1.1, 45)
STIFFNESS = 0.25  # the cost of a step of one Doppler bin, against the mean power of a cell
SURROGATES = 12
START_WL = 0.7  # Gaussian smoothing of the first phase
ITERATIONS = 6


def ridge_excess(link: np.ndarray, spacing_wl: float) -> tuple[float, float]:
    """How much more power than chance gives the best ridge of `link[step, tone]` holds.

    Gives the logarithm of that ratio, and its standard deviation in stationary surrogates.
    """
    links = np.array([link, *surrogates(link, SURROGATES)])
    own, *chance = np.log(_ridges(links, spacing_wl)[1])
    return own - np.mean(chance), float(np.std(chance, ddof=1))


def best_ridge(link: np.ndarray, spacing_wl: float) -> np.ndarray:
    """Its Doppler at each step of `link[step, tone]`."""
    return _ridges(link[None], spacing_wl)[0]


def smooth_waves(
    links: np.ndarray, rough_rad: np.ndarray, knots: Knots, spacing_wl: float, amplitude_wl: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The wave of smooth phase in each of `links[link, step, tone]`, near a rough Doppler.

    That is `rough_rad[link, step]`. Gives the wave's Doppler, `[link, knot]`, its carrier,
    `[link, step]`, and its envelope, `[link, step, tone]`. The envelope is a real amplitude,
    smoothed over `amplitude_wl`, times one gain for each tone.
    """

    def slow_part(values: np.ndarray, width_wl: float) -> np.ndarray:
        return smoothed(values.swapaxes(0, 1), width_wl / spacing_wl).swapaxes(0, 1)

    basis = phase_basis(knots)
    phase_rad = np.cumsum(rough_rad, axis=1)
    start = slow_part(links * np.exp(-1j * phase_rad)[..., None], START_WL)
    tones = np.linalg.svd(start, full_matrices=False).Vh[:, :1]
    start = np.vecdot(tones, start)
    amplitude = np.abs(start)
    least = 1e-3 * amplitude.mean(axis=1, keepdims=True) + TINY
    weights = _fitted(basis, amplitude, (phase_rad + np.unwrap(np.angle(start))) * amplitude)
    carrier = np.exp(1j * weights @ basis.T)
    for _ in range(ITERATIONS):  # Gauss-Newton on the phase, then the rest in turn
        weights += _fitted(basis, amplitude, (np.vecdot(tones, links) * carrier.conj()).imag)
        carrier = np.exp(1j * weights @ basis.T)
        baseband = links * carrier.conj()[..., None]
        tones = unit(amplitude[:, None] @ baseband)
        amplitude = np.maximum(slow_part(np.vecdot(tones, baseband), amplitude_wl).real, least)
    return weights[:, 1:], carrier, amplitude[..., None] * tones


def phase_basis(knots: Knots) -> np.ndarray:
    """`[step, term]`: a constant, and the phase that a unit Doppler at each knot adds up to."""
    return np.c_[np.ones(knots.steps), np.cumsum(knots.spread(np.eye(knots.count)), axis=0)]


def _fitted(basis: np.ndarray, amplitude: np.ndarray, target: np.ndarray) -> np.ndarray:
    """`[link, term]`: least-squares weights of `basis[step, term]` · `amplitude[link, step]`."""
    normal = np.array([(basis.T * each**2) @ basis for each in amplitude])
    # This keeps a dead link, or a track with fewer steps than terms, from being singular.
    normal += (1e-14 * normal.max(axis=(1, 2), keepdims=True) + 1e-60) * np.eye(basis.shape[1])
    return np.linalg.solve(normal, ((amplitude * target) @ basis)[..., None])[..., 0]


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
    power = np.mean(np.abs(cells.reshape(*frames.shape[:3], -1)) ** 2, axis=2) + TINY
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
