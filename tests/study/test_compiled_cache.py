"""numba's cache can be damaged or out of reach, and kernels still run."""

import pickle
import runpy

import numba
import numpy as np
import pytest

KERNEL = """
from tvmimo.science.metrics.compiling import compiled

@compiled
def double(values):
    values[0] *= 2
"""


@pytest.fixture
def run_anew(tmp_path, monkeypatch):
    """Loads the kernel as a new process would, and tells whether the cache had it."""
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setenv("HOME", str(tmp_path / "kernel.py"))  # not even root can write below a file
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    (tmp_path / "kernel.py").write_text(KERNEL)

    def run():
        double = runpy.run_path(str(tmp_path / "kernel.py"), run_name=__name__)["double"]
        with numba.core.event.install_recorder("numba:compile") as compilations:
            double(values := np.ones(1))
        assert values[0] == 2
        return not compilations.buffer

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_cache_is_written_again(run_anew, tmp_path, suffix):
    assert not run_anew() and run_anew()
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    whole = path.read_bytes()
    after_the_version = len(pickle.dumps(numba.__version__, -1))
    for damaged in (b"", whole[:after_the_version], whole[:-9], bytes(len(whole))):
        path.write_bytes(damaged)
        assert not run_anew()
        run_anew()
        assert run_anew()


def test_with_nowhere_to_keep_a_cache(run_anew, tmp_path):
    (tmp_path / "__pycache__").touch()
    assert not run_anew() and not run_anew()
