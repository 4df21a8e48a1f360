"""Sums of complex sinusoids over any window of steps, each by the cheapest of three ways."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from tvmimo.core.precision import phasors

# From `weights[case, sinusoid, entry]` to their sums, `[case, step, entry]`.
Summation = Callable[[np.ndarray], np.ndarray]

PRODUCTS_AN_FFT_POINT = 40  # complex products that a matrix product does in the same time
LARGEST_TABLE = 2**22


@dataclass(frozen=True)
class Lines:
    """A few sinusoids of any frequencies."""

    cycles: np.ndarray  # [sinusoid], a step

    def __len__(self) -> int:
        return len(self.cycles)

    def summation(self, start: int, stop: int) -> Summation:
        table = phasors(np.outer(np.arange(start, stop), self.cycles))
        return lambda weights: table @ weights


@dataclass(frozen=True)
class Bins:
    """The sinusoids of −reach to reach cycles in `length` steps. Fast ones alias."""

    reach: int
    length: int

    def __len__(self) -> int:
        return 2 * self.reach + 1

    def summation(self, start: int, stop: int) -> Summation:
        steps = stop - start
        chirp_points = 2 * (len(self) + steps)
        cheapest_fft = PRODUCTS_AN_FFT_POINT * min(self.length, chirp_points)
        if steps * len(self) <= min(cheapest_fft, LARGEST_TABLE):
            cycles = np.arange(-self.reach, self.reach + 1) / self.length
            return Lines(cycles).summation(start, stop)
        if self.length <= chirp_points:
            return lambda weights: self._whole_period(weights)[:, start:stop]
        return self._chirp_z(start, steps)

    def _whole_period(self, weights: np.ndarray) -> np.ndarray:
        spectrum = np.zeros((len(weights), self.length, weights.shape[2]), np.complex64)
        done = 0
        while done < len(self):
            place = (done - self.reach) % self.length
            run = weights[:, done : done + self.length - place]
            spectrum[:, place : place + run.shape[1]] += run
            done += run.shape[1]
        return fft.ifft(spectrum, axis=1, norm="forward", overwrite_x=True)

    def _chirp_z(self, start: int, steps: int) -> Summation:
        """Bluestein's: as 2bn = b² + n² − (n − b)², the sum over bins b is a convolution.

        SciPy's own works in double precision, and its phases lose accuracy on a long track.
        """

        def chirp(numbers: np.ndarray) -> np.ndarray:
            return phasors(numbers**2 % (2 * self.length) / (2 * self.length))[:, None]

        bins, wanted = np.arange(-self.reach, self.reach + 1), np.arange(start, start + steps)
        lags = np.arange(start - self.reach, start + steps + self.reach)
        points = fft.next_fast_len(len(lags))
        kernel = fft.fft(chirp(lags).conj(), points, axis=0)
        before, after = chirp(bins), chirp(wanted)

        def summed(weights: np.ndarray) -> np.ndarray:
            spectrum = fft.fft(weights * before, points, axis=1)
            spectrum *= kernel
            convolved = fft.ifft(spectrum, axis=1, overwrite_x=True)
            return convolved[:, len(bins) - 1 : len(lags)] * after

        return summed
