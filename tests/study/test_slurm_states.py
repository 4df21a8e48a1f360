"""How SLURM's answers are judged, with stand-ins for its commands. tests/slurm has a real one."""

import pytest

from tvmimo.study import slurm
from tvmimo.study.slurm import Watch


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
