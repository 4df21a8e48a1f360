"""The models' held-out errors in a results folder, as the Markdown tables of docs/models.md."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from tvmimo.models import MODELS
from tvmimo.storage.tables import read_frame

PAPER_MODELS = ["mvcn_ce", "mvcn_pe", "tvc"]
CELLS = [("tcd", "short"), ("tcd", "long"), ("rcd", "short"), ("rcd", "long")]


def pooled_errors(scores: pd.DataFrame) -> pd.DataFrame:
    """`[model, cell]`: the RMS over all records of the given datasets."""
    scores = scores[scores.split == "held_out"]
    keys = [scores.model, scores.metric, scores.band]
    squares = (scores.rms_error**2 * scores.records).groupby(keys).sum()
    pooled = np.sqrt(squares / scores.records.groupby(keys).sum()).rename("error").reset_index()
    return pooled.pivot(index="model", columns=["metric", "band"], values="error")[CELLS]


def ratios(errors: pd.DataFrame) -> pd.Series:
    """The joint model's error over that of the best of the paper's models, in each cell."""
    return errors.loc["joint"] / errors.loc[PAPER_MODELS].min()


def main(results: Path) -> None:
    scores, models, similarity = (
        read_frame(results / "tables", name).query("split == 'held_out'")
        for name in ("scores", "models", "similarity")
    )
    errors = pooled_errors(scores)
    shares = (models.parameters / models.record_numbers).groupby(models.model).max()
    correlation = similarity.groupby("source").data_correlation.mean().rename({"data": "floor"})
    print("| Model | TCD ≤ 1λ | TCD ≥ 2λ | RCD ≤ 1λ | RCD ≥ 2λ | Parameters | Correlation |")
    print("|---" * 7 + "|")
    for name in [*MODELS, "floor"]:
        cells = [f"{error:.1%}" for error in errors.loc[name]]
        cells += [f"{shares[name]:.2g}" if name in MODELS else "", f"{correlation[name]:.2f}"]
        print(f"| {MODELS[name].label if name in MODELS else 'Floor'} | {' | '.join(cells)} |")

    print("\n| Joint ÷ best of the paper's | TCD ≤ 1λ | TCD ≥ 2λ | RCD ≤ 1λ | RCD ≥ 2λ | Mean |")
    print("|---" * 6 + "|")
    for name, rows in [*scores.groupby("dataset"), ("All", scores)]:
        ratio = ratios(pooled_errors(rows))
        cells = [f"{value:.2f}" for value in (*ratio, np.exp(np.log(ratio).mean()))]
        print(f"| {name} | {' | '.join(cells)} |")

    claims = read_frame(results / "tables", "claims")
    print(f"\n| Claim | {' | '.join(claims.dataset.unique())} |")
    print("|---" * (claims.dataset.nunique() + 1) + "|")
    for statement, rows in claims.groupby("statement", sort=False):
        print(f"| {statement} | {' | '.join(rows.verdict)} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
