"""How SLURM's answers are judged, with stand-ins for its commands. tests/slurm has a real one."""

import asyncio
from unittest.mock import Mock

import pytest

from tvmimo.workflow.study import slurm
from tvmimo.workflow.study.slurm import Watch, WatchfulExecutor


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """Sets what each command does. One that is not set fails."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def set_up(accounting="none", **scripts):
        scripts["scontrol"] = f"echo 'AccountingStorageType   = accounting_storage/{accounting}'"
        for name, script in scripts.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)

    return set_up


def verdicts(outputs, latency_s=0):
    return Watch("run", latency_s).verdicts(outputs, set())


def test_the_queue_is_asked_about_hidden_partitions_too(cluster, tmp_path, capsys):
    listing = r"1|RUNNING|None\n2|COMPLETED|None\n3|TIMEOUT|TimeLimit\n4|PENDING|JobHeldAdmin\n"
    cluster(squeue=f'case " $* " in *" --all "*) printf "{listing}";; esac')
    assert verdicts(dict.fromkeys("1234", (tmp_path,))) == {"2": "COMPLETED", "3": "TIMEOUT"}
    assert "JobHeldAdmin" in capsys.readouterr().err


def test_accounting_tells_how_a_forgotten_job_ended(cluster, tmp_path):
    cluster("slurmdbd", squeue="", sacct=r"printf '1|COMPLETED\n2|CANCELLED by 7\n3|RUNNING\n'")
    outputs = {"1": [tmp_path / "late"], "2": [tmp_path], "3": [tmp_path]}
    assert verdicts(outputs) == {"1": "COMPLETED", "2": "CANCELLED", "3": "COMPLETED"}


def test_without_accounting_the_outputs_tell_and_sacct_is_not_asked(cluster, tmp_path, capsys):
    cluster(squeue="", sacct=f": > '{tmp_path}/asked'")
    outputs = {"1": [tmp_path], "2": [tmp_path, tmp_path / "absent"]}
    assert verdicts(outputs, latency_s=3600) == {"1": "COMPLETED"}
    assert "without its outputs" in verdicts(outputs)["2"]
    assert "forgotten" in capsys.readouterr().err and not (tmp_path / "asked").exists()


def test_a_queue_that_hangs_fails_no_job_and_is_named_once(cluster, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(slurm, "ANSWER_WITHIN_S", 0.1)
    cluster(squeue="exec /bin/sleep 600")
    watch = Watch("run", 0)
    assert [watch.verdicts({"1": [tmp_path / "absent"]}, set()) for _ in range(2)] == [{}, {}]
    assert capsys.readouterr().err.count("squeue does not answer") == 1


def test_a_preempted_job_gets_time_to_be_queued_again(cluster, tmp_path):
    cluster(squeue="echo '1|PREEMPTED|None'")
    assert verdicts({"1": [tmp_path]}, latency_s=3600) == {}
    assert verdicts({"1": [tmp_path]}) == {"1": "PREEMPTED"}


def executor_of_one_job(tmp_path, **private):
    """With the plugin's own methods, but no workflow behind them."""
    executor = WatchfulExecutor.__new__(WatchfulExecutor)
    vars(executor).update(workflow=Mock(), run_uuid="run", report_job_error=Mock(), **private)
    executor.workflow.execution_settings.latency_wait = 0
    executor.workflow.executor_settings.init_seconds_before_status_checks = 1
    executor.next_seconds_between_status_checks = 1
    job = Mock(external_jobid="1", aux={"slurm_logfile": tmp_path / "log"}, job=Mock(output=[]))

    async def still_active():
        return [info async for info in executor.check_active_jobs([job])]

    return executor, lambda: asyncio.run(still_active())


@pytest.mark.parametrize(
    ("queue", "books", "excluded"),
    [
        ("1|NODE_FAIL|NodeDown|n7", "", {"n7"}),
        ("1|NODE_FAIL|NodeDown|", "", {"n3"}),
        ("", "1|NODE_FAIL|None|n7", {"n7"}),
        ("", "1|BOOT_FAIL|None|None assigned", {"n3"}),
        ("1|OUT_OF_MEMORY|None|n3", "", set()),
    ],
)
def test_a_failed_node_joins_the_plugins_list(cluster, tmp_path, queue, books, excluded):
    executor, poll = executor_of_one_job(
        tmp_path, _submitted_job_clusters=set(), _failed_nodes={"given"}
    )
    cluster("slurmdbd", squeue="echo '1|RUNNING|None|n3'")
    assert poll()
    cluster("slurmdbd", squeue=f"echo '{queue}'", sacct=f"echo '{books}'")
    assert not poll() and executor.report_job_error.call_count == 1
    assert executor._failed_nodes == {"given"} | excluded


def test_a_plugin_without_its_private_names_watches_the_jobs_itself(tmp_path, monkeypatch, capsys):
    async def its_own(self, jobs):
        yield "watched by the plugin"

    monkeypatch.setattr(slurm.Executor, "check_active_jobs", its_own)
    _, poll = executor_of_one_job(tmp_path, _submitted_job_clusters=set())
    assert poll() == poll() == ["watched by the plugin"]
    assert capsys.readouterr().err.count("has no `_failed_nodes`") == 1
