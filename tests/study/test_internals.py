"""A Snakemake that lacks one of the undocumented names still finishes the study."""

import shutil
from types import SimpleNamespace

import pytest
from studies import (
    TABLES_ONLY,
    assert_same_tables,
    copy_project,
    environment_of,
    logged_jobs,
    run_study,
)
from warm import warm_snakemake

from tvmimo.workflow.study.internals import USES, borrow

# Snakemake needs its names itself, so a copy of the project is made to ask for one that it lacks.
ASKING = "\nUSES[{0!r}] = USES[{0!r}]._replace(names=USES[{0!r}].names + ' gone')\n"
# The uses that each run lacks. None of them is reached only by way of another.
PLAIN_RUNS = ["process", "commands,arguments,forcing", "rate limit,scripts", "script"]
DISPLAYED_RUNS = ["executor,dag", "local run,job"]


def owner_of(names):
    owner = SimpleNamespace()
    for name in names:
        part = owner
        for step in name.split("."):
            part = vars(part).setdefault(step, SimpleNamespace())
    return owner


@pytest.mark.parametrize("use", USES)
def test_each_missing_name_gives_up_its_use_in_one_line(use, capsys, monkeypatch):
    monkeypatch.setattr("tvmimo.workflow.study.internals._say_once", print)
    names = USES[use].names.split()
    assert len(vars(borrow(use, owner_of(names)))) == len(names)
    for gone in names:
        kept = [name for name in names if not f"{name}.".startswith(f"{gone}.")]
        assert borrow(use, owner_of(kept)) is None
        (line,) = capsys.readouterr().out.splitlines()
        assert f"`{gone}`" in line


@pytest.fixture(scope="module")
def project(tiny_study, tmp_path_factory):
    folder = shutil.copytree(tiny_study, tmp_path_factory.mktemp("internals") / "project")
    copy_project(folder)
    return folder


@pytest.fixture
def lacking(project, uses):
    """With a table that is out of date."""
    module = project / "src/tvmimo/workflow/study/internals.py"
    code = module.read_text()
    module.write_text(code + "".join(map(ASKING.format, uses.split(","))))
    shutil.copy(
        project / "results/tables/claims.parquet", project / "results/tables/errors.parquet"
    )
    yield project
    module.write_text(code)


@pytest.mark.parametrize("uses", PLAIN_RUNS)
def test_the_study_finishes_without_each_use(lacking, uses, tiny_study):
    arguments = [TABLES_ONLY[1], "--cores", "1", "--config", "campaign=campaign.yaml"]
    printed = warm_snakemake(lacking, arguments)
    assert (
        printed.count("Note: this Snakemake")
        == printed.count("has no `gone`")
        == len(uses.split(","))
    )
    assert logged_jobs(printed) == {"tables"}
    assert_same_tables(tiny_study, lacking)


@pytest.mark.parametrize("uses", DISPLAYED_RUNS)
def test_snakemakes_output_stands_in_for_the_progress(lacking, uses, tiny_study):
    done = run_study(lacking / "campaign.yaml", *TABLES_ONLY, env=environment_of(lacking))
    assert done.stderr.count("Note: this Snakemake") == 2 and "tables" in logged_jobs(done.stderr)
    assert_same_tables(tiny_study, lacking)


def test_those_runs_leave_out_no_use_but_the_clusters():
    assert USES.keys() - set(",".join(PLAIN_RUNS + DISPLAYED_RUNS).split(",")) == {"slurm"}


def test_the_installed_snakemake_has_every_name(small_study):
    assert "this Snakemake has no" not in (small_study / "printed.txt").read_text()
