"""Reduce a model's realisations to capacity curves as they stream past, and stop when sure."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tvmimo.science.metrics.capacity import fresh_capacities, stale_capacity

GROUPS = 8  # of realisations, whose spread shows their noise
MOST_REALISATIONS = 64
NOISE_SHARE = 0.25  # of a model's error; noise that large inflates the error by 3%
LEAST_NOISE = 0.002
# Such noise can still reorder close models, so cheap realisations go on to a finer share.
FINE_NOISE_SHARE, CHEAP_ENTRIES, MOST_CHEAP = 0.08, 2**19, 512
MAX_STRIDE, FEWEST_STARTS = 10, 40  # neighbouring starts add almost nothing to a mean curve


@dataclass(frozen=True)
class Reduced:
    groups: np.ndarray  # [group, metric, lag]
    count: int
    fresh_bits: np.ndarray  # [(informed, uninformed), step]; NaN where none was taken


def cheap_realisations(entries: int) -> int:
    """How many realisations of that size cost too little to matter."""
    return min(CHEAP_ENTRIES // entries // GROUPS * GROUPS, MOST_CHEAP)


def reduce_realisations(
    drawn: Iterable[np.ndarray],
    lags: np.ndarray,
    total_power: float,
    data_bits: np.ndarray | None,
    with_fresh: bool,
    cheap: int = 0,
) -> Reduced:
    """All of `drawn`; or, given the data's `[metric, lag]`, only as many as its error needs."""
    curves, fresh, visits = [], np.zeros((2, 1)), np.zeros(1)
    for number, one in enumerate(drawn):
        stride = int(np.clip(len(one) // FEWEST_STARTS, 1, MAX_STRIDE))
        curves.append(stale_capacity(one[:, None], lags, total_power, stride, number)[0])
        if not number:
            fresh, visits = np.zeros((2, len(one))), np.zeros(len(one))
        if with_fresh:
            starts = slice(number % stride, None, stride)
            fresh[:, starts] += fresh_capacities(one[starts, None], total_power)
            visits[starts] += 1
        share = FINE_NOISE_SHARE if len(curves) < cheap else NOISE_SHARE
        if (
            data_bits is not None
            and len(curves) % GROUPS == 0
            and _is_sure(curves, data_bits, share)
        ):
            break
    # Groups must be equal; a count that eight does not divide keeps each realisation apart.
    groups = GROUPS if len(curves) % GROUPS == 0 else len(curves)
    grouped = np.reshape(curves, (groups, -1, *curves[0].shape)).mean(axis=1)
    return Reduced(grouped, len(curves), fresh / np.where(visits, visits, np.nan))


def _is_sure(curves: list[np.ndarray], data_bits: np.ndarray, share: float) -> bool:
    """Whether the noise is small beside the error, for both TCD and RCD."""
    relative = np.array(curves)[:, :2] / np.maximum(data_bits[:2], 1e-12) - 1
    error = np.sqrt(np.mean(relative.mean(axis=0) ** 2, axis=1))
    noise = np.sqrt(np.mean(relative.var(axis=0, ddof=1), axis=1) / len(curves))
    return bool(np.all(noise <= np.maximum(share * error, LEAST_NOISE)))
