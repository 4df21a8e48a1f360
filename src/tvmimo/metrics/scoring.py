"""Fractional RMS errors of a dataset's model curves, with bootstrap confidence intervals."""

import numpy as np
import pandas as pd

from tvmimo.seeds import derive_seed

RESAMPLES = 400
CONFIDENCE = 0.95
# Where the motion is unknown, 10 snapshots stand in for a wavelength.
SHORT_UNTIL_WL, LONG_FROM_WL, STEPS_A_WAVELENGTH = 1.0, 2.0, 10


def rms_errors(
    relative: np.ndarray, bands: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Errors over each of `bands[band, lag]`, a mask, from `relative[record, group, lag]`.

    `relative` is (C_model − C_data) / C_data for equal groups of realisations, and NaN at lags
    that a record lacks. The interval resamples the records, and the groups within each.
    """
    records, groups, _ = relative.shape
    present = ~np.isnan(relative[:, 0])
    relative, bands = np.nan_to_num(relative), bands.astype(float)
    counts = present @ bands.T

    def rms(squares: np.ndarray, weights: np.ndarray) -> np.ndarray:
        total = weights @ counts
        return np.sqrt(weights @ squares @ bands.T / np.where(total > 0, total, np.nan))

    mean, everyone = relative.mean(axis=1), np.ones(records)
    squares, totals = np.zeros((2, RESAMPLES, len(bands)))
    record_weights = rng.multinomial(records, everyone / records, RESAMPLES)
    for record, weight in enumerate(record_weights.T):
        group_weights = rng.multinomial(groups, np.ones(groups) / groups, RESAMPLES) / groups
        squares += weight[:, None] * ((group_weights @ relative[record]) ** 2 @ bands.T)
        totals += weight[:, None] * counts[record]
    estimate = rms(mean**2, everyone)
    resampled = np.where(totals > 0, np.sqrt(squares / np.maximum(totals, 1)), estimate)
    low, high = np.quantile(resampled, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0)
    return {
        "rms_error": estimate,
        "rms_error_low": np.minimum(low, estimate),
        "rms_error_high": np.maximum(high, estimate),
        "realisation_noise": rms(relative.var(axis=1) / max(groups - 1, 1), everyone),
        "records": (counts > 0).sum(axis=0),
    }


def score_curves(curves: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The errors at each lag, and the scores over short and long lags, for one dataset."""
    if curves.empty:
        return pd.DataFrame(columns=["metric"]), pd.DataFrame()
    axis = "distance_wl" if curves.distance_wl.notna().all() else "distance_s"
    grid = _reference_grid(curves, axis)
    distance_wl = grid.distance_wl if axis == "distance_wl" else grid.lag / STEPS_A_WAVELENGTH
    named = {
        "short": (grid.lag > 0) & (distance_wl <= SHORT_UNTIL_WL * 1.01),
        "long": distance_wl >= LONG_FROM_WL * 0.99,
    }
    bands = np.vstack([np.eye(len(grid), dtype=bool), *named.values()])

    positions, means = curves[axis].to_numpy(), curves.capacity_bits.to_numpy()
    group_bits = curves.group_bits.to_numpy()
    rows_of = curves.groupby(["source", "split", "metric", "record"], sort=False).indices
    relative: dict[tuple[str, ...], list[np.ndarray]] = {}
    for (source, split, metric, record), rows in rows_of.items():
        if source != "data":
            data_bits = np.maximum(means[rows_of["data", split, metric, record]], 1e-12)
            errors = np.stack(group_bits[rows], axis=1) / data_bits - 1
            on_grid = [_resampled(grid[axis].to_numpy(), positions[rows], row) for row in errors]
            relative.setdefault((source, split, metric), []).append(np.array(on_grid))

    per_lag, per_band = [], []
    for key, records in sorted(relative.items()):
        rng = np.random.default_rng(derive_seed(seed, *key))
        labels = dict(zip(("model", "split", "metric"), key, strict=True))
        found = pd.DataFrame(labels | rms_errors(np.array(records), bands, rng))
        per_lag.append(pd.concat([found[: len(grid)], grid], axis=1))
        per_band.append(found[len(grid) :].assign(band=list(named)))
    if not relative:
        return score_curves(curves[:0], seed)
    errors_by_lag, scores = (pd.concat(parts) for parts in (per_lag, per_band))
    return errors_by_lag[errors_by_lag.records > 0], scores[scores.records > 0]


def fairest_split(scores: pd.DataFrame) -> str:
    """The split to show of one dataset's scores: held-out tones, wherever it has any."""
    return "held_out" if (scores.split == "held_out").any() else "fit"


def _reference_grid(curves: pd.DataFrame, axis: str) -> pd.DataFrame:
    """The lags of the most finely sampled record, then those of any that reach farther."""
    data = curves[curves.source == "data"].drop_duplicates(["record", "lag"])
    steps = data[data.lag == 1].set_index("record")[axis].sort_values(kind="stable")
    by_record, reach = data.groupby("record"), -np.inf
    parts: list[pd.DataFrame] = []
    for record in steps.index:
        rows = by_record.get_group(record)
        if len(farther := rows[rows[axis] > reach + steps.iloc[0] / 2]):
            parts.append(farther[["distance_wl", "distance_s"]])
            reach = farther[axis].max()
    grid = pd.concat(parts, ignore_index=True)
    return grid.assign(lag=np.floor(grid[axis] / steps.iloc[0] + 0.5))


def _resampled(grid: np.ndarray, positions: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A record says nothing of distances beyond its last lag, or well within its first."""
    known = (grid == 0) | ((grid >= positions[1] * 0.8) & (grid <= positions[-1] * 1.02))
    return np.where(known, np.interp(grid, positions, values), np.nan)
