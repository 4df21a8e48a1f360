"""The capacity from one training to the next, where the link has only those trainings."""

from dataclasses import dataclass, replace

import numpy as np

from tvmimo.science.metrics.fractional import FINE_LAGS
from tvmimo.science.prediction import PREDICTORS
from tvmimo.science.prediction.between import channel_at, forecasts_between
from tvmimo.science.prediction.evaluation import (
    SMALL_ENTRIES,
    mean_capacities,
    rated_matrices,
    shared_power,
)
from tvmimo.science.prediction.net_rate import Ageing
from tvmimo.science.prediction.trial import Trial, scored_pairs

PREDICTOR = "space_time"
REFITS, SMALL_REFITS = 3, 6
RATED_ENTRIES = 3072
SHARES = np.linspace(0, 1, 5)
FEWEST_PILOTS = 12  # in a predictor's past
BARELY_AGED = 0.9


@dataclass(frozen=True, eq=False)
class Ageings:
    """By metric (`tcd`, `rcd`). `predicted` has a curve for each interval tried, shortest first."""

    held: dict[str, Ageing]
    predicted: dict[str, list[Ageing]]
    uninformed_bits: float
    is_cut_short: bool  # prediction still worked at the longest interval that the record allows


def measure_ageing(trial: Trial, is_oversampled: bool) -> Ageings:
    refits = SMALL_REFITS if trial.truth[0].size <= SMALL_ENTRIES else REFITS
    blocks = trial.blocks(refits, RATED_ENTRIES)
    scorer = _Scorer(trial, blocks)
    ages = np.union1d(trial.lags, FINE_LAGS[2:] if is_oversampled else [])
    ages = ages[ages <= trial.lags[-1]]
    starts = np.concatenate(blocks)
    shape = (len(starts), len(ages), *trial.truth.shape[1:])
    held = scorer.curves(starts, np.broadcast_to(trial.estimates[starts, None], shape), ages)

    predicted: dict[str, list[Ageing]] = {metric: [] for metric in held}
    spacing_wl, is_cut_short = trial.link.spacing_wl, True
    for interval in _intervals(min(blocks[0][0] // FEWEST_PILOTS, trial.lags[-1]), held["rcd"]):
        ages = interval * SHARES if is_oversampled else np.unique(np.rint(interval * SHARES))
        own = _on_lattice(blocks, interval)
        link = replace(trial.link, spacing_wl=spacing_wl and spacing_wl * interval)
        pilots = trial.estimates[::interval]
        between = forecasts_between(PREDICTORS[PREDICTOR], link, pilots, own, ages / interval)
        curves = scorer.curves(np.concatenate(own) * interval, np.concatenate(list(between)), ages)
        for metric, curve in curves.items():
            predicted[metric].append(curve)
        if curves["rcd"].share_left(interval / 2) < 0.5:  # it aliases, or sees too little
            is_cut_short = False
            break
    return Ageings(held, predicted, scorer.uninformed_bits, is_cut_short)


class _Scorer:
    """Capacities on a sample of the track, less the luck of that sample.

    Each is scaled by the capacity without transmit CSI: that of the scored part of the track over
    that of the very same matrices. Otherwise fading would pass for ageing.
    """

    def __init__(self, trial: Trial, blocks: list[np.ndarray]) -> None:
        self._trial, self._rated = trial, rated_matrices(trial, RATED_ENTRIES)
        part = trial.truth[blocks[0][0] :]
        start, tone = scored_pairs(len(part), part.shape[1], 8 * self._rated)
        self.uninformed_bits = float(self._uninformed(part[start, tone]))

    def curves(self, starts: np.ndarray, known: np.ndarray, ages: np.ndarray) -> dict[str, Ageing]:
        """`known[start, age, tone, rx, tx]` is what the link takes the channel to be."""
        start, tone = scored_pairs(len(starts), known.shape[2], self._rated)
        actual = channel_at(self._trial.truth, starts[start, None] + ages, tone)
        known = known[start, :, tone]
        bits = mean_capacities(known, actual, self._trial.total_power)
        bits *= self.uninformed_bits / np.maximum(self._uninformed(actual), 1e-20)
        error = 1 - shared_power(known[:, 0], actual[:, 0]) * shared_power(
            actual[:, 0], known[:, 0]
        )
        return {"tcd": Ageing(ages, bits[0], error), "rcd": Ageing(ages, bits[1], error)}

    def _uninformed(self, matrices: np.ndarray) -> np.ndarray:
        rx, tx = matrices.shape[-2:]
        tall = (matrices if rx >= tx else matrices.mT).astype(complex)
        gram = np.eye(min(rx, tx)) + self._trial.total_power / tx * (tall.conj().mT @ tall)
        return np.linalg.slogdet(gram)[1].mean(axis=0) / np.log(2)


def _intervals(longest: int, held: Ageing) -> list[int]:
    """1, 2, 3, 4, 6, 8, 12, …, but only powers of 4 while the CSI barely ages."""
    ladder = sorted({base * 2**k for base in (1, 3) for k in range(int(longest).bit_length())})
    ladder = [interval for interval in ladder if interval <= longest]
    return [
        interval
        for interval in ladder
        if np.log2(interval) % 2 == 0
        or interval == ladder[-1]
        or held.share_left(2 * interval) < BARELY_AGED
    ]


def _on_lattice(blocks: list[np.ndarray], interval: int) -> list[np.ndarray]:
    """The blocks' starts as numbers of trainings, each once."""
    moved, last = [], -1
    for block in blocks:
        numbers = np.unique((block + interval // 2) // interval)
        numbers = np.unique(np.minimum(numbers, blocks[-1][-1] // interval))
        if (numbers := numbers[numbers > last]).size:
            moved.append(numbers)
            last = numbers[-1]
    return moved
