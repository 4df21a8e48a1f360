"""Pairs of tones that lie equally far apart, however uneven the tones are."""

import numpy as np

WIDEST_SHARE = 0.8  # of the band: beyond that, few pairs are left
FEWEST_PAIRED = 0.1  # of the tones


def tone_pairs(sorted_hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Offsets in steps between tones, from 0; and `[offset, tone]`, each one's partner or −1.

    They end where a gap in the band leaves two offsets in a row without pairs.
    """
    step_hz = np.quantile(np.diff(np.unique(sorted_hz)), 0.5, method="lower")
    widest = max(1, int(WIDEST_SHARE * (np.ptp(sorted_hz) / step_hz + 1.001)))
    wanted = np.union1d(np.outer([2, 3], 2 ** np.arange(16)), [1, widest]).astype(int)
    found, missed = {0: np.arange(len(sorted_hz))}, 0
    for steps in wanted[wanted <= widest]:
        # The two halves of a Wi-Fi card's band are half a step out of line.
        options = [
            _partners(sorted_hz, (steps + half) * step_hz, step_hz) for half in (0, -0.5, 0.5)
        ]
        best = max(options, key=lambda partners: np.sum(partners >= 0))
        if steps == 1 or np.mean(best >= 0) >= FEWEST_PAIRED:
            found[steps], missed = best, 0
        elif (missed := missed + 1) == 2:
            break
    return np.array(list(found)), np.array(list(found.values()))


def partners_below(partners: np.ndarray) -> np.ndarray:
    """The same pairs as `partners[offset, tone]`, seen from their upper tones."""
    below = np.full_like(partners, -1)
    offset, lower = np.nonzero(partners >= 0)
    below[offset, partners[offset, lower]] = lower
    return below


def _partners(sorted_hz: np.ndarray, apart_hz: float, step_hz: float) -> np.ndarray:
    middles_hz = (sorted_hz[1:] + sorted_hz[:-1]) / 2
    nearest = np.searchsorted(middles_hz, sorted_hz + apart_hz)
    return np.where(np.abs(sorted_hz[nearest] - sorted_hz - apart_hz) < step_hz / 4, nearest, -1)
