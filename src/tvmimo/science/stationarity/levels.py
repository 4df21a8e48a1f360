"""Slow changes along a track: local means, and how far the level moves within each region."""

from itertools import pairwise

import numpy as np

RANGE_SPAN_WL = 4.0  # averages most fading out, and keeps the shadow of a building


def local_mean(values: np.ndarray, span_steps: float) -> np.ndarray:
    """Of `values[step]`, under a Hann window that is worth about `span_steps` even weights."""
    window = np.hanning(2 * round(span_steps) + 3)

    def summed(each: np.ndarray) -> np.ndarray:
        return np.convolve(each, window)[len(window) // 2 :][: len(values)]

    return summed(values) / summed(np.ones(len(values)))


def level_ranges_db(
    power: np.ndarray, noise_power: float, edges: np.ndarray, step_wl: float
) -> np.ndarray:
    """`[region]`: the highest local mean of `power[step]` over the lowest, less the noise."""
    least = max(0.1 * noise_power, 1e-6 * power.mean())
    ranges_db = []
    for start, stop in pairwise(edges):
        level = local_mean(power[start:stop], RANGE_SPAN_WL / step_wl) - noise_power
        ranges_db.append(np.ptp(10 * np.log10(np.maximum(level, least))))
    return np.array(ranges_db)
