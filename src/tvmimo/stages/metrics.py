"""Stage 5, for a whole dataset: errors, scores, checks and claims, beside all its other tables."""

from typing import Any

import numpy as np
import pandas as pd

from tvmimo.metrics.checks import UNITS, check_distance
from tvmimo.metrics.claims import judge_claims
from tvmimo.metrics.scoring import score_curves
from tvmimo.seeds import derive_seed
from tvmimo.stationarity.pooling import MATRIX_DISTANCE_LIMIT, pooled_distances
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.schema import STUDY_TABLES
from tvmimo.storage.tables import Tables, gather


def score_dataset(
    output: str, folders: list[str], dataset: str, seed: int, about: dict[str, Any]
) -> None:
    tables = Tables(dataset)
    for name in STUDY_TABLES.keys() - {"notes"}:
        tables.add_stored(name, folders)
    # Each model family, and each split, has noted the same things about a record.
    tables.add_frame("notes", gather("notes", folders).to_pandas().drop_duplicates())

    curves = gather("curves", folders).to_pandas()
    errors, scores = score_curves(curves, derive_seed(seed, dataset, "bootstrap"))
    for name, frame in (("capacity", curves.drop(columns="group_bits")), ("errors", errors)):
        tracked = frame.metric == "rcd_tracked"
        tables.add_frame(name, frame[~tracked])
        tables.add_frame(f"{name}_tracked", frame[tracked])
    tables.add_frame("scores", scores)
    tables.add_frame("checks", _check_distances(tables.frame("check_curves")))
    (window,) = gather("window", folders).to_pylist()
    tables.add(
        "datasets",
        records=len(tables.frame("records")),
        **about | window | _matrix_stationary(tables.frame("matrix_distance")),
    )
    tables.add_frame("claims", judge_claims(tables.frame))
    with atomic_path(output) as folder:
        tables.write(folder, STUDY_TABLES)


def _check_distances(curves: pd.DataFrame) -> pd.DataFrame:
    data = curves[curves.source == "data"][["record", "check", "y"]]
    pairs = curves[curves.source != "data"].merge(data, on=["record", "check"])
    pairs["distance"] = list(map(check_distance, pairs.check, pairs.y_x, pairs.y_y))
    means = pairs.groupby(["source", "check"]).distance.agg(distance="mean", records="size")
    means = means.reset_index().rename(columns={"source": "model"})
    return means.assign(unit=means.check.map(UNITS))


def _matrix_stationary(distances: pd.DataFrame) -> dict[str, float]:
    """The first separation at which either side's mean matrix distance passes the limit."""
    means = pooled_distances(distances)
    over = means[means.matrix_distance > MATRIX_DISTANCE_LIMIT]
    return {
        f"matrix_stationary_{unit}": over[f"distance_{unit}"].iloc[0] if len(over) else np.nan
        for unit in ("wl", "s")
    }
