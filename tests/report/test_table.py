"""The answers' table on planted channels, and its plain form for the terminal."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import gaussian_channel
from rich.cells import cell_len
from scipy.optimize import brentq
from stages import Study

from tvmimo.presentation.report.answers import Answers
from tvmimo.presentation.report.cell import Cell, left_out
from tvmimo.presentation.report.summary import summary_text


def test_the_cells_give_the_planted_distance_and_the_tables_errors(tmp_path):
    """One path of gain 2: RCD is log₂(1 + 20 / (1 + 80 sin²(πx))) at an age of x wavelengths."""
    channel = np.exp(0.2j * np.pi * np.arange(200))[:, None, None, None] * np.ones((2, 2, 1))
    cells = Study(tmp_path / "path", [channel]).cells
    halved_wl = brentq(lambda x: 1 + 20 / (1 + 80 * np.sin(np.pi * x) ** 2) - 21**0.5, 0, 0.5)
    assert float(cells["A frozen link's rate halves after"].value[:-1]) == pytest.approx(
        halved_wl, 0.03
    )
    assert cells["Precoding gain halves after"] == left_out(
        "one transmit antenna has nothing to precode"
    )
    assert not cells["Model to use"].value

    fading = gaussian_channel(np.random.default_rng(0), (300, 4, 3, 3))
    study = Study(tmp_path / "fading", [fading], ["rayleigh"], 8, ahead=True)
    here = study.table("ranking").query("split == 'held_out' and model == 'rayleigh'")
    assert study.cells["Model to use"] == Cell("rayleigh")
    assert study.cells["Stationary over"].value == "30λ or more"
    for question, rows in (("this track", here), ("the next stretch", study.table("next_stretch"))):
        assert study.cells[f"Its error on {question}"].value == f"{rows.rms_error.item():.1%}"


def test_twelve_datasets_fit_the_terminal_with_their_names_and_caveats():
    cells = {
        ("One user", "Prediction's gain at its own speed"): Cell("+12%", "over held", "optimistic"),
        ("The channel", "Stationary over"): left_out("the records are too short"),
    }
    names = ["[red]x[/red] :smile:", "室内" * 30, *(f"site{number}" for number in range(10))]
    one = Answers(None, "Measured", ["A long warning. " * 20], cells, {}, [])
    text = summary_text(
        [replace(one, dataset=SimpleNamespace(dataset=n, records=2)) for n in names]
    )
    assert max(map(cell_len, text.splitlines())) <= 120
    assert all(f"Warnings for {name}:" in text for name in (names[0], *names[2:]))
    assert text.count("+12% [1]") == text.count("– [2]") == 12
    assert text.count("[1] Optimistic.\n[2] The records are too short.") == 3
