"""Rank a dataset's models, and say which of them the data cannot tell from the best."""

import numpy as np
import pandas as pd

from tvmimo.metrics.scoring import told_apart


def rank_models(record_scores: pd.DataFrame) -> pd.DataFrame:
    """From each record's mean square error and noise, by model, split, metric and band."""
    rows: list[tuple[str, str, float, float, str]] = []
    cells = record_scores[record_scores.metric != "rcd_tracked"]
    for split, of_split in cells.groupby("split"):
        means = of_split.groupby(["model", "record"])[["square", "noise"]].mean()
        errors = np.sqrt(means.square.unstack("model"))
        overall, noise = (np.sqrt(means[c].groupby("model").mean()) for c in ("square", "noise"))
        models = list(overall.drop("floor", errors="ignore").sort_values(kind="stable").index)
        for rank, model in enumerate(models, start=1):
            best, own = errors[[models[0], model]].dropna().to_numpy().T
            is_worse = own.size and told_apart(best, own, np.hypot(noise[models[0]], noise[model]))
            verdict = "best" if rank == 1 else "worse" if is_worse else "tied"
            rows.append((model, split, rank, overall[model], verdict))
        if "floor" in overall:
            rows.append(("floor", split, np.nan, overall["floor"], "floor"))
    return pd.DataFrame(rows, columns=["model", "split", "rank", "rms_error", "verdict"])
