"""The figures' font is cut down for speed, and must keep each letter that they show."""

import pytest
from helpers import ROOT
from matplotlib import font_manager

from tvmimo.presentation.figures.font import plain_font


@pytest.mark.parametrize(("names", "has_cyrillic"), [("зал", True), ("hall", False)])
def test_it_has_the_figures_own_letters_and_those_of_the_users_names(names, has_cyrillic):
    own = "".join(path.read_text() for path in ROOT.glob("src/tvmimo/presentation/figures/*.py"))
    with plain_font(names) as family:
        letters = font_manager.get_font(font_manager.findfont(family)).get_charmap()
    assert {ord(letter) for letter in own + names + "−" if letter != "\n"} <= letters.keys()
    assert (ord("з") in letters) == has_cyrillic
