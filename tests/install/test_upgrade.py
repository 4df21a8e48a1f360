"""A results folder of an earlier commit is brought up to date by a plain rerun."""

import os
import subprocess

import numpy as np
import pytest
from helpers import ROOT, gaussian_channel
from manual import shell
from studies import (
    TABLES_ONLY,
    TINY,
    assert_same_tables,
    environment_of,
    run_study,
    write_campaign,
)

pytestmark = pytest.mark.install

EARLIER = "10f361d"  # it watched files by their times, and kept no history in the results


def test_a_plain_rerun_gives_the_results_of_a_fresh_run(tmp_path):
    if subprocess.run(["git", "cat-file", "-e", EARLIER], cwd=ROOT).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs commit {EARLIER}")
    code, kept, fresh = (tmp_path / name for name in ("code", "kept", "fresh"))
    code.mkdir()
    shell(f"git archive {EARLIER} | tar -x -C '{code}'", ROOT)
    own = {"files": "a.npy", "interval_s": 1e-3}
    for folder in (kept, fresh):
        folder.mkdir()
        np.save(folder / "a.npy", gaussian_channel(np.random.default_rng(0), (100, 2, 3, 3)))
        write_campaign(folder, TINY | {"datasets": TINY["datasets"] | {"own": own}})
    earlier = run_study(kept / "campaign.yaml", cores=2, env=environment_of(code))
    assert "steps (100%) done" in earlier.stderr  # that commit's code did run

    assert "Stationary over" in run_study(kept / "campaign.yaml", cores=2).stdout
    run_study(fresh / "campaign.yaml", *TABLES_ONLY, cores=2)
    assert_same_tables(fresh, kept)
    assert_same_tables(kept, fresh)  # so no table is left over either
    assert "Nothing to be done" in run_study(kept / "campaign.yaml").stderr
