"""A track's local receive, transmit and Doppler statistics, and how far two stretches differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from tvmimo.science.stationarity.levels import local_mean
from tvmimo.science.stationarity.waves import steady_and_fading

STEP_WL = 0.25  # finer sampling adds only noise, and is averaged down to this
DOPPLER_SPAN_WL = 2.0
LEVEL_SPAN_WL = 2.0
MAX_TONES, MAX_ANTENNAS = 8, 16  # more are reduced to their strongest combinations
LEAST_COLLINEARITY = 0.02


@dataclass(frozen=True)
class Track:
    """A channel at about STEP_WL, with its slow changes of level taken out."""

    channel: np.ndarray  # [step, tone, rx, tx]
    level: np.ndarray  # [step], the mean power that was taken out
    noise: np.ndarray  # [step], the noise power of one entry
    step_wl: float
    stride: int  # the record's snapshots in one step

    @classmethod
    def of(cls, channel: np.ndarray, spacing_wl: float, noise_power: float) -> Self:
        stride = max(1, int(STEP_WL / spacing_wl + 0.51))
        steps = len(channel) // stride
        channel = channel[: steps * stride].reshape(steps, stride, *channel.shape[1:]).mean(axis=1)
        for axis, most in ((1, MAX_TONES), (2, MAX_ANTENNAS), (3, MAX_ANTENNAS)):
            channel = strongest_combinations(channel, axis, most)
        power = np.mean(np.abs(channel) ** 2, axis=(1, 2, 3))
        level = local_mean(power, LEVEL_SPAN_WL / (stride * spacing_wl))
        level = np.maximum(level, 1e-6 * level.mean())
        flat = (channel / np.sqrt(level)[:, None, None, None]).astype(np.complex64)
        # Where nearly all is noise, taking all of it away would leave only its fluctuations.
        noise = np.minimum(noise_power / stride / level, 0.5)
        return cls(flat, level, noise, stride * spacing_wl, stride)

    def steps_in(self, length_wl: float) -> int:
        return max(2, round(length_wl / self.step_wl))

    def statistics(self, start: int, stop: int) -> "Statistics":
        return self._statistics(self.channel[start:stop], self.noise[start:stop])

    def surrogates(self, start: int, stop: int, rng: np.random.Generator) -> Iterator["Statistics"]:
        """Endless stationary stand-ins for a stretch.

        Its strongest wave is held steady, and the rest gets a random phase at each Doppler. With
        random phases too, a wave that fades out would fade by chance, and never stand out.
        """
        stretch = self.channel[start:stop]
        parts = steady_and_fading(
            stretch.reshape(len(stretch), -1), self.level[start:stop], self.step_wl
        )
        steady, fading = (part.reshape(stretch.shape) for part in parts)
        spectrum = fft.fft(fading, axis=0, norm="ortho")
        noise = np.full(stop - start, self.noise[start:stop].mean())
        while True:
            turns = np.exp(2j * np.pi * rng.random((stop - start, 1, 1, 1))).astype(np.complex64)
            yield self._statistics(steady + fft.ifft(spectrum * turns, axis=0, norm="ortho"), noise)

    def _statistics(self, channel: np.ndarray, noise: np.ndarray) -> "Statistics":
        steps = len(channel)
        sides = [
            _side_statistics(side.reshape(steps, side.shape[1], -1), noise)
            for side in (channel.swapaxes(1, 2), channel.transpose(0, 3, 1, 2))
            if side.shape[1] > 1
        ]
        # The correlation at each lag, placed at its midpoint. By Parseval, these compare as the
        # Doppler spectra of windows of DOPPLER_SPAN_WL do.
        span, flat = self.steps_in(DOPPLER_SPAN_WL), channel.reshape(steps, -1)
        lagged = np.zeros((steps, span), complex)
        for lag in range(min(span, steps)):
            products = np.vecdot(flat[: steps - lag], flat[lag:]) / flat.shape[1]
            nearest = np.clip(np.arange(steps) - lag // 2, 0, steps - lag - 1)
            lagged[:, lag] = np.sqrt(2) * (1 - lag / span) * products[nearest]
        lagged[:, 0] = lagged[:, 0] / np.sqrt(2) - noise
        return Statistics([_running_sum(each) for each in (*sides, lagged.view(float))])


@dataclass(frozen=True)
class Statistics:
    running_sums: list[np.ndarray]  # each [step + 1, number]

    @property
    def steps(self) -> int:
        return len(self.running_sums[0]) - 1

    def distance(self, start: np.ndarray, middle: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Between the stretches on either side of `middle`: −ln of the collinearities' product."""
        total = 0.0
        for sums in self.running_sums:
            before, after = sums[middle] - sums[start], sums[stop] - sums[middle]
            norms = np.sqrt(np.vecdot(before, before) * np.vecdot(after, after))
            alike = (np.vecdot(before, after) + 1e-20) / (norms + 1e-20)
            total = total - np.log(np.clip(alike, LEAST_COLLINEARITY, 1))
        return np.asarray(total)


def _side_statistics(rows: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """`[step, number]` from `rows[step, antenna, any]`: one end's correlation, and the same with
    each wave weighted by the sine of its turn in a step.

    The second shows when directions swap their Dopplers, which the Doppler spectrum may hide.
    """
    steps, size, count = rows.shape
    adjoint = rows.conj().mT / np.float32(count)
    own, advance = rows @ adjoint, rows[1:] @ adjoint[:-1]
    numbers = np.empty((steps, 2, size, size), np.float32)
    # Real and imaginary parts of a Hermitian matrix are orthogonal: their sum has both.
    numbers[:, 0] = own.real + own.imag
    numbers[:, 0, range(size), range(size)] -= noise[:, None]
    numbers[:-1, 1] = (advance.imag + advance.imag.mT + advance.real.mT - advance.real) / 2
    numbers[-1, 1] = numbers[-2, 1]
    return numbers.reshape(steps, -1)


def strongest_combinations(channel: np.ndarray, axis: int, most: int) -> np.ndarray:
    """The `most` orthonormal combinations along `axis` that hold the most power."""
    if channel.shape[axis] <= most:
        return channel
    moved = np.moveaxis(channel, axis, -1)
    rows = moved.reshape(-1, moved.shape[-1])
    vectors = np.linalg.eigh(rows.conj().T @ rows)[1][:, -most:]
    return np.moveaxis((rows @ vectors).reshape(*moved.shape[:-1], most), -1, axis)


def _running_sum(values: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(values) + 1, values.shape[1]), "f4" if len(values) < 1024 else "f8")
    np.cumsum(values, axis=0, out=sums[1:], dtype=sums.dtype)
    return sums
