"""The figures of docs/predictors.md, from results folders: python -m benchmarks.prediction DIR…"""

import sys
from pathlib import Path

import pandas as pd

from benchmarks.timing import print_header, print_row
from tvmimo.presentation.findings.training import halving_distances
from tvmimo.science.prediction import PREDICTORS
from tvmimo.science.prediction.ageing import PREDICTOR
from tvmimo.storage.tables import read_frame

RIVALS = [name for name in PREDICTORS if name != PREDICTOR]


def main(folders: list[str]) -> None:
    def table(name: str) -> pd.DataFrame:
        frames = [read_frame(Path(folder, "tables"), name) for folder in folders]
        return pd.concat(frames, ignore_index=True)

    origins = table("datasets").set_index("dataset").origin
    print_header("Dataset", "Records", *PREDICTORS, *(f"Over {name}" for name in RIVALS))
    for dataset, rows in table("prediction").groupby("dataset", sort=False):
        lasts = halving_distances(rows).pivot(index="record", columns="predictor").distance_wl
        print_row(
            f"{dataset} ({origins[dataset]})",
            str(len(lasts)),
            *(f"{lasts[name].median():.2f}λ" for name in PREDICTORS),
            *(f"{(lasts[PREDICTOR] / lasts[name]).median():.1f}×" for name in RIVALS),
        )


if __name__ == "__main__":
    main(sys.argv[1:] or ["results"])
