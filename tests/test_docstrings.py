"""Each public function says what it takes, and shows an example that runs."""

import doctest
import inspect

import numpy as np
import pytest
from helpers import gaussian_channel

import tvmimo

FUNCTIONS = [name for name in tvmimo.__all__ if inspect.isfunction(getattr(tvmimo, name))]


@pytest.fixture(scope="module")
def names():
    arrays = [gaussian_channel(np.random.default_rng(seed), (120, 4, 2, 3)) for seed in range(4)]
    sounding = {"carrier_hz": 3e9, "spacing_m": 0.01, "tone_spacing_hz": 5e6}
    records = [tvmimo.load_record(array, **sounding) for array in arrays]
    return {"tvmimo": tvmimo, "array": arrays[0], "record": records[0], "records": records}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_has_every_parameter_and_a_true_example(name, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(tvmimo, name)
    described = function.__doc__.split("Parameters:")[1].split("Example:")[0]
    assert [p for p in inspect.signature(function).parameters if p not in described] == []
    example = doctest.DocTestParser().get_doctest(function.__doc__, dict(names), name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
