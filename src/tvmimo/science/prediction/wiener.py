"""The textbook baseline: for each lag, one linear filter in time that all entries share."""

import numpy as np

from tvmimo.science.prediction.base import Predictor, spread

TAPS, DENSE_TAPS = 16, 4
EXAMPLES = 2**12  # (snapshot, entry) pairs that a fit takes from the past
FEWEST_TIMES, MOST_TIMES = 64, 1024
EXAMPLES_A_TAP = 8


class Wiener(Predictor):
    """The filter is the least-squares one over the past, which tends to Wiener's."""

    def refit(self, past: np.ndarray, stride: int = 1) -> None:
        """All but the first few taps are `stride` apart."""
        rows = past.reshape(len(past), -1)
        entries = rows.shape[1]
        taps = np.arange(np.clip(min(len(past) // 3, rows.size // (3 * EXAMPLES_A_TAP)), 1, TAPS))
        taps += (stride - 1) * np.maximum(taps - DENSE_TAPS + 1, 0)
        self._taps = taps = taps[taps <= len(past) // 3]
        count = int(np.clip(EXAMPLES // entries, FEWEST_TIMES, MOST_TIMES))
        times = spread(taps[-1], len(past) - 2, count)
        # Each time lends another run of entries, so that all of them have a say.
        width = min(entries, EXAMPLES // count)
        runs = np.lib.stride_tricks.sliding_window_view(rows, width, axis=1)
        firsts = np.arange(len(times)) * width % (entries - width + 1)
        wanted = times[:, None] + np.r_[-taps, self.lags]
        examples = runs[np.minimum(wanted, len(past) - 1), firsts[:, None]]
        moments = examples[:, : len(taps)].conj() @ examples.mT  # [time, tap, tap or lag]

        # A lag learns from the times whose outcome is known by now, which come first.
        known = np.searchsorted(times, len(past) - self.lags)
        none_yet = np.zeros((1, *moments.shape[1:]), complex)
        sums = np.cumsum(np.concatenate([none_yet, moments]), axis=0)[known]
        gram = sums[:, :, : len(taps)]
        cross = sums[np.arange(len(self.lags)), :, len(taps) + np.arange(len(self.lags))]
        # The power of one example: nothing beside many, and a restraint on a fit to few.
        loading = gram[:, 0, 0].real * (1e-6 + 0.1 / np.maximum(known * width, 1)) + 1e-20
        loaded = gram + loading[:, None, None] * np.eye(len(taps))
        self._weights = np.linalg.solve(loaded, cross[..., None])[..., 0].astype(np.complex64)

    def predict(self, estimates: np.ndarray, starts: np.ndarray) -> np.ndarray:
        recent = estimates[starts[:, None] - self._taps]
        ahead = self._weights @ recent.reshape(*recent.shape[:2], -1)
        return ahead.reshape(len(starts), -1, *estimates.shape[1:])
