"""The figures of docs/prediction.md, from results folders: python -m benchmarks.prediction DIR…"""

import sys
from pathlib import Path

import pandas as pd

from benchmarks.timing import print_header, print_row
from tvmimo.findings.training import halving_distances, pooled_schedules
from tvmimo.prediction import PREDICTORS
from tvmimo.prediction.ageing import PREDICTOR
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

    print()
    print_header("Dataset", "Speed", "Without prediction", "With it")
    for dataset, rows in table("training").query("metric == 'rcd'").groupby("dataset", sort=False):
        for speed_mps, pair in pooled_schedules(rows).groupby("speed_mps", dropna=False):
            cells = map(_schedule, pair.outcome, pair.interval_s, pair.net_bits)
            print_row(f"{dataset} ({origins[dataset]})", f"{speed_mps:g} m/s", *cells)


def _schedule(outcome: str, interval_s: float, net_bits: float) -> str:
    doubt = "" if outcome == "resolved" else f" ({outcome})"
    return outcome if outcome == "too fast" else f"{1e3 * interval_s:.2g} ms, {net_bits:.1f}{doubt}"


if __name__ == "__main__":
    main(sys.argv[1:] or ["results"])
