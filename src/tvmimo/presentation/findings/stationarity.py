"""A dataset's stationary regions and correlation matrix distances, pooled over its records."""

import numpy as np
import pandas as pd

from tvmimo.science.stationarity.regions import typical_length

MATRIX_DISTANCE_LIMIT = 0.2  # beyond this, two windows no longer count as alike


def pooled_distances(distances: pd.DataFrame) -> pd.DataFrame:
    """The mean for each side at each separation, nearest first.

    Windows round to whole snapshots, so separations within about 4% count as the same.
    """
    axis = "distance_wl" if distances.distance_wl.notna().all() else "distance_s"
    alike = np.rint(16 * np.log2(distances[axis])).rename("separation")
    means = distances.groupby(["side", alike])[["distance_wl", "distance_s", "matrix_distance"]]
    return means.mean().reset_index().sort_values(axis, kind="stable")


def matrix_stationary(distances: pd.DataFrame) -> dict[str, float]:
    """The first separation at which either side's mean matrix distance passes the limit."""
    means = pooled_distances(distances)
    over = means[means.matrix_distance > MATRIX_DISTANCE_LIMIT]
    return {
        f"matrix_stationary_{unit}": over[f"distance_{unit}"].iloc[0] if len(over) else np.nan
        for unit in ("wl", "s")
    }


def pooled_region(regions: pd.DataFrame, records: int) -> dict[str, float | str]:
    """The `region_` columns of a dataset, from its records' regions under each demand for evidence.

    The interval allows for how few regions there are, and for less or more evidence being asked.
    """
    if not records or regions.record.nunique() < records / 2:
        return {"region_outcome": "cannot tell"}
    lenient, best, strict = (regions[regions.demand == d] for d in ("lenient", "best", "strict"))
    found: dict[str, float | str] = {"region_level_range_db": best.level_range_db.max()}
    for unit in (unit for unit in ("s", "wl") if regions[f"length_{unit}"].notna().all()):
        length, blur = f"length_{unit}", regions[f"resolution_{unit}"].max()
        typical = typical_length(best[length])
        low = min(typical_length(lenient[length]), typical_length(best[length], -1)) - blur
        high = max(typical_length(strict[length]), typical_length(best[length], 1)) + blur
        tracks = best.groupby("record")[length].agg(["sum", "size"])
        outcome = "ends"
        if (tracks[tracks["size"] == 1]["sum"] == typical).any():
            outcome = "whole track"
        elif typical <= best[f"shortest_{unit}"].max():
            outcome, low = "too short to resolve", 0
        found |= {
            f"region_{unit}": typical,
            f"region_{unit}_low": max(low, 0),
            f"region_{unit}_high": min(high, tracks["sum"].max()),
            "region_outcome": outcome,
        }
    return found
