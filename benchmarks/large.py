"""Large inputs through the whole workflow, with all models: the memory of the largest job."""

import tempfile
from pathlib import Path

from benchmarks.runs import run_workflow
from benchmarks.timing import print_header, print_row
from tvmimo.storage.tables import read_frame

# Realisations stream in batches of at most 16, so more of them take time but no memory.
CASES = [
    ({"carrier_hz": 149.895e9, "simulate": {"locations": 1, "track_m": 10, "tones": 4}}, 16),
    (
        {
            "carrier_hz": 2.55e9,
            "simulate": {"locations": 1},
            "rx_array": {"shape": "uca", "elements": 64, "spacing_wl": 0.5},
        },
        16,
    ),
    ({"carrier_hz": 2.55e9, "simulate": {"locations": 200, "track_m": 1.5}}, 8),
]


def main() -> None:
    print_header("Records", "Time × tone × rx × tx", "Realisations", "Largest job")
    for dataset, realisations in CASES:
        campaign = {"datasets": {"large": dataset}, "generation": {"realisations": realisations}}
        with tempfile.TemporaryDirectory() as folder:
            cost = run_workflow(Path(folder), campaign)
            records = read_frame(Path(folder, "results", "tables"), "records")
        shape = " × ".join(f"{n:,}" for n in records[["snapshots", "tones", "rx", "tx"]].iloc[0])
        memory = f"{cost.largest_job_gb:.2f} GB"
        print_row(str(len(records)), shape, str(realisations), memory)
