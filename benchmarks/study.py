"""The built-in study beside that of the last release, and what a record costs."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks.runs import run_workflow
from benchmarks.timing import print_header, print_row
from tvmimo.storage.tables import read_frame

RELEASE = "8c6c467"
ROOT = Path(__file__).parents[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        checkout, before, now = (Path(scratch, name) for name in ("checkout", "before", "now"))
        archive = ["git", "-C", str(ROOT), "archive", "-o", f"{checkout}.zip", RELEASE]
        subprocess.run(archive, check=True)
        shutil.unpack_archive(f"{checkout}.zip", checkout)
        before.mkdir()
        now.mkdir()
        earlier, whole = run_workflow(before, None, checkout), run_workflow(now, None)
        records = len(read_frame(now / "results" / "tables", "records"))

    print_header("Built-in study, 2 cores", f"Commit {RELEASE}", "Now", "Ratio")
    for label, name, scale, unit in [
        ("Wall time", "wall_s", 1, "s"),
        ("CPU time", "cpu_s", 1, "s"),
        ("Results on disk", "stored_gb", 1000, "MB"),
    ]:
        first, second = (scale * getattr(cost, name) for cost in (earlier, whole))
        print_row(label, f"{first:.0f} {unit}", f"{second:.0f} {unit}", f"{second / first:.2f}")

    print_header("For 1,000 such records", "Core-hours", "Storage", "Largest job", "Longest job")
    print_row(
        f"scaled from {records}",
        f"{whole.cpu_s * 1000 / records / 3600:.1f}",
        f"{whole.stored_gb * 1000 / records:.0f} GB",
        f"{whole.largest_job_gb:.2f} GB",
        f"{whole.longest_job_s:.0f} s",
    )
