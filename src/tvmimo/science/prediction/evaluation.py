"""How well each predictor does against the lag, with an estimate at every snapshot."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tvmimo.core.record import Record
from tvmimo.science.metrics.capacity import paired_capacity
from tvmimo.science.prediction import PREDICTORS
from tvmimo.science.prediction.base import LOST_ERROR, power, spread
from tvmimo.science.prediction.forecasting import forecasts
from tvmimo.science.prediction.trial import Trial, scored_pairs

REFITS, SMALL_REFITS, SMALL_ENTRIES = 6, 16, 128  # small channels are cheap to refit
SCORED_ENTRIES = 9216  # for the error at one lag
RATED_ENTRIES, FEWEST_RATED, MOST_RATED = 4608, 24, 768  # for its capacity: entries, and matrices
DRAWS, DRAW_ENTRIES, DRAW_LAGS, DRAW_RATED_ENTRIES = 3, 256, 6, 128


@dataclass(frozen=True, eq=False)
class Skill:
    """Each `[lag]`. The capacities take the prediction as Ĥ."""

    lags: np.ndarray
    nmse: np.ndarray
    rcd_bits: np.ndarray
    tcd_bits: np.ndarray


def skills(trial: Trial) -> dict[str, Skill]:
    refits = SMALL_REFITS if trial.truth[0].size <= SMALL_ENTRIES else REFITS
    blocks = trial.blocks(refits, SCORED_ENTRIES)
    rated = rated_matrices(trial, RATED_ENTRIES)
    return {name: _skill(name, trial, blocks, rated) for name in PREDICTORS}


def drawn_tones(record: Record) -> Record:
    """The tones for `narrowband_skills`: one a draw, and the same again where there are few."""
    return record.with_tones(np.linspace(0, record.channel.shape[1] - 1, DRAWS).astype(int))


def narrowband_skills(
    trial: Trial, realisations: list[np.ndarray] | None = None
) -> list[dict[str, Skill]]:
    """On each of the trial's tones alone, and each at its own place on the track.

    A model's `realisations[draw][time, rx, tx]` stand in for those tones, with the same power, the
    very same noise and the same starts. So neither gains from tones that correlate.
    """
    kept = spread(2, len(trial.lags) - 1, DRAW_LAGS - 1)
    lags = np.r_[0, 1, trial.lags[kept]]
    rated = max(2, DRAW_RATED_ENTRIES // trial.truth[0, 0].size)
    found = []
    for draw in range(min(len(realisations), DRAWS) if realisations else DRAWS):
        truth, estimates = trial.truth[:, draw, None], trial.estimates[:, draw, None]
        if realisations:
            drawn = realisations[draw][:, None].astype(np.complex64)
            drawn *= np.sqrt(power(truth).mean() / (power(drawn).mean() + 1e-20))
            truth, estimates = drawn, estimates - truth + drawn
        alone = replace(trial, truth=truth, estimates=np.ascontiguousarray(estimates), lags=lags)
        blocks = alone.blocks(DRAWS, DRAWS * DRAW_ENTRIES)
        own = [blocks[draw % len(blocks)]]
        found.append({name: _skill(name, alone, own, rated) for name in PREDICTORS})
    return found


def rated_matrices(trial: Trial, entries: int) -> int:
    return int(np.clip(entries // trial.truth[0, 0].size, FEWEST_RATED, MOST_RATED))


def are_useless(fresh_errors: Iterable[float]) -> bool:
    """Whether no predictor makes a usable channel of fresh estimates, given each one's NMSE."""
    return min(fresh_errors) > LOST_ERROR


def halving_lag(lags: np.ndarray, bits: np.ndarray) -> float:
    """Where the capacity first falls to half that at lag 0, between lags; NaN if it never does."""
    if not (below := np.flatnonzero(bits < bits[0] / 2)).size:
        return np.nan
    around = [below[0], below[0] - 1]
    return float(np.interp(bits[0] / 2, bits[around], lags[around]))


def _skill(name: str, trial: Trial, blocks: list[np.ndarray], rated: int) -> Skill:
    lags, tones = trial.lags, trial.truth.shape[1]
    error, strength = np.zeros((2, len(lags)))
    known, actual = [], []
    each = forecasts(PREDICTORS[name], trial.link, trial.estimates, blocks, lags)
    for number, (starts, forecast) in enumerate(zip(blocks, each, strict=True)):
        truth = trial.truth[starts[:, None] + lags]
        error += power(forecast - truth).sum(axis=(0, 2, 3, 4))
        strength += power(truth).sum(axis=(0, 2, 3, 4))
        start, tone = scored_pairs(len(starts), tones, max(1, rated // len(blocks)))
        known.append(forecast[start, :, (tone + number) % tones])
        actual.append(truth[start, :, (tone + number) % tones])
    tcd, rcd = mean_capacities(np.concatenate(known), np.concatenate(actual), trial.total_power)
    return Skill(lags, error / np.maximum(strength, 1e-20), rcd, tcd)


def shared_power(one: np.ndarray, other: np.ndarray) -> float:
    """Wiener's factor: the multiple of `one` that comes nearest to `other`, and at least 0."""
    return max(float(np.vdot(one, other).real), 0) / max(float(power(one).sum()), 1e-20)


def mean_capacities(known: np.ndarray, actual: np.ndarray, total_power: float) -> np.ndarray:
    """`[(tcd, rcd), lag]` from matrices `[pair, lag, rx, tx]`."""
    # Noise makes an estimate larger than the channel, and RCD would take that for a stronger one.
    known = known * np.float32(min(shared_power(known[:, 0], actual[:, 0]), 1))
    if (known == known[:, :1]).all():  # one decomposition serves all lags
        return paired_capacity(known[:, 0], actual, total_power)[:2].mean(axis=1)
    shape = known.shape[2:]
    bits = paired_capacity(known.reshape(-1, *shape), actual.reshape(-1, 1, *shape), total_power)
    return bits[:2].reshape(2, *known.shape[:2]).mean(axis=1)
