"""The strongest single wave of a stretch, such as a line of sight, and its amplitude along it.

A wave keeps one pattern across tones and antennas, and a smooth phase. Fading, and beating between
fixed paths, move phase and pattern as much as amplitude, so they leave as much behind as a wave
takes up. A line of sight that fades out moves only its amplitude.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from tvmimo.core.precision import TINY
from tvmimo.science.stationarity.levels import local_mean

SEARCH_WINDOW_WL = 4.0
AMPLITUDE_SPAN_WL = 1.5
BENDS_RAD = np.linspace(-12, 12, 25)  # of the phase at the stretch's ends, as a wavefront curves
REFINEMENTS = 3
OVER_THE_REST = 4.0  # in power; chance gives about 1 or less, and a fading direct path 10 or more
FIXED_SHARE = 0.7  # of a wave's power must lie in one fixed path, for it to count as one


@dataclass(frozen=True)
class _Wave:
    amplitude: np.ndarray  # [step], never negative
    phase_rad: np.ndarray  # [step], a parabola
    pattern: np.ndarray  # [entry], of unit norm

    def rows(self) -> np.ndarray:
        """`[step, entry]`."""
        gain = self.amplitude * np.exp(1j * self.phase_rad)
        return np.outer(gain.astype(np.complex64), self.pattern)

    def line(self) -> np.ndarray:
        """`[step, entry]`: a fixed path of unit amplitude, with this pattern and mean Doppler."""
        turn_rad = np.average(np.gradient(self.phase_rad), weights=self.amplitude**2 + TINY)
        steps = np.arange(len(self.amplitude))
        return _Wave(np.ones(len(steps)), turn_rad * steps, self.pattern).rows()

    def changes_within(self, rows: np.ndarray) -> bool:
        """Whether the amplitude's change stands above all else at the same Doppler frequencies."""
        rest = (rows - self.rows()) * np.exp(-1j * self.phase_rad).astype(rows.dtype)[:, None]
        spectrum = fft.fft(rest, axis=0)
        rest_power = np.vecdot(spectrum, spectrum).real
        change_power = np.abs(fft.fft(self.amplitude - self.amplitude.mean())) ** 2
        return bool(change_power @ change_power > OVER_THE_REST * (change_power @ rest_power))


def steady_and_fading(
    rows: np.ndarray, level: np.ndarray, step_wl: float
) -> tuple[np.ndarray, np.ndarray]:
    """The strongest wave of `rows[step, entry]` as a fixed path, and what may vary by chance.

    They add up to `rows`, unless the wave really changes: then that change is in neither. A wave
    that comes and goes by chance is no fixed path, and stays with the rest.
    `level[step]` is the power that `rows` were divided by.
    """
    # Without the level, a wave that fades out would seem to lift all the others.
    scale = np.sqrt(level, dtype=np.float32)[:, None]
    measured = rows * scale
    wave = _strongest_wave(measured, step_wl)
    own, line = wave.rows() / scale, wave.line()
    if wave.changes_within(measured):
        return line * np.linalg.norm(own) / np.linalg.norm(line), rows - own
    steady = line * np.vdot(line, rows) / len(rows)
    if np.vdot(steady, steady).real < FIXED_SHARE * np.vdot(own, own).real:
        return np.zeros_like(rows), rows
    return steady, rows - steady


def _strongest_wave(rows: np.ndarray, step_wl: float) -> _Wave:
    """The wave that is strongest anywhere in `rows[step, entry]`, followed through all of it."""

    def slow_gain(pattern: np.ndarray, phase_rad: np.ndarray) -> np.ndarray:
        gain = rows @ pattern.conj() * np.exp(-1j * phase_rad)
        return local_mean(gain, AMPLITUDE_SPAN_WL / step_wl)

    along = np.linspace(-1, 1, len(rows))
    parabolas = np.vander(along, 3)
    pattern = _strongest_pattern(rows, round(SEARCH_WINDOW_WL / step_wl))
    phase_rad = _best_phase_rad(rows @ pattern.conj(), along)
    for _ in range(REFINEMENTS):
        gain = slow_gain(pattern, phase_rad)
        amplitude = np.maximum(gain.real, 0)
        # To first order, the imaginary part is the amplitude times the error of the phase.
        phase_rad += parabolas @ np.linalg.lstsq(amplitude[:, None] * parabolas, gain.imag)[0]
        pattern = _unit((amplitude * np.exp(-1j * phase_rad)).astype(rows.dtype) @ rows)
    return _Wave(np.maximum(slow_gain(pattern, phase_rad).real, 0), phase_rad, pattern)


def _strongest_pattern(rows: np.ndarray, window: int) -> np.ndarray:
    """That of the strongest Doppler frequency in any window of so many steps."""
    window = min(max(window, 2), len(rows))
    starts = np.linspace(0, len(rows) - window, 2 * len(rows) // window).astype(int)
    spectra = fft.fft(rows[starts[:, None] + np.arange(window)], 2 * window, axis=1)
    cells = spectra.reshape(-1, rows.shape[1])
    return _unit(cells[np.argmax(np.vecdot(cells, cells).real)])


def _best_phase_rad(gain: np.ndarray, along: np.ndarray) -> np.ndarray:
    """The parabola, from a grid of Dopplers and bends, that adds `gain[step]` up best."""
    bent_rad = np.outer(BENDS_RAD, along**2)
    sums = fft.fft(gain * np.exp(-1j * bent_rad), 4 * len(gain), axis=1)
    bend, doppler = np.unravel_index(np.abs(sums).argmax(), sums.shape)
    turn_rad = 2 * np.pi * doppler / sums.shape[1]
    return np.angle(sums[bend, doppler]) + turn_rad * np.arange(len(gain)) + bent_rad[bend]


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / max(float(np.linalg.norm(vector)), TINY)
