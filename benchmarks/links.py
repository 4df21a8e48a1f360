"""The tables of docs/prediction.md: python -m benchmarks.links CAMPAIGN, for files with `users`.

It runs the links alone, with the campaign's settings and each of two feedback delays.
"""

import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import print_header, print_row
from tvmimo.presentation.findings.links import KMH, pooled_links
from tvmimo.presentation.findings.units import rounded
from tvmimo.reading.config.load import load_campaign
from tvmimo.science.links.comparing import IN_TURN, gains, speed_limits
from tvmimo.storage.tables import read_frame
from tvmimo.workflow.stages.groups import serve_groups
from tvmimo.workflow.stages.ingest import ingest_files

DELAYS_S = (0, 4e-3)
SPEED_MPS = 14


def main(path: Path) -> None:
    campaign = load_campaign(path)
    study = campaign.study
    print_header("Dataset", "Delay", "One user", "Several users", "In turn from", "With prediction")
    for name, dataset in study.datasets.items():
        with TemporaryDirectory() as folder:
            records, served = f"{folder}/records", f"{folder}/served"
            files = {record: str(file) for record, file in campaign.files[name].items()}
            ingest_files(records, name, files, dataset)
            for delay_s in DELAYS_S:
                settings = replace(
                    study.prediction, feedback_delay_s=delay_s, speeds_mps=(SPEED_MPS,)
                )
                power = study.capacity.total_power
                serve_groups(
                    f"{served}{delay_s}",
                    [records],
                    name,
                    dataset.users,
                    study.seed,
                    settings,
                    power,
                )
                print_row(name, f"{1e3 * delay_s:g} ms", *_cells(f"{served}{delay_s}"))


def _cells(folder: str) -> list[str]:
    curves, speeds = pooled_links(*(read_frame(folder, t) for t in ("speed_curves", "schedules")))
    curves = {"single_user": curves[IN_TURN]} | curves
    cells = []
    for each in (each for each in gains(curves, speeds) if each.choice == "predicted"):
        rival_bits = curves[each.link][each.rival].net_bits[speeds.is_asked].item()
        cells.append(f"{each.gain:+.0%} over {each.rival}, {rival_bits:.1f}")
    limits = {each.choice: each for each in speed_limits(curves, speeds)}
    for limit in (limits["together_unpredicted"], limits["together"]):
        is_known = limit.outcome == "resolved"
        cells.append(f"{rounded(KMH * limit.speed_mps, 2)} km/h" if is_known else limit.outcome)
    return cells


if __name__ == "__main__":
    main(Path(sys.argv[1]))
