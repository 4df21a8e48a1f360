"""Matplotlib's own font, less the tables and the letters that make embedding it in a PDF slow."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fontTools.subset import Options, Subsetter
from fontTools.ttLib import TTFont
from matplotlib import font_manager, get_data_path

# For ligatures, accents and formulae. Plain kerning has a table of its own, which stays.
SLOW_TABLES = ("GDEF", "GPOS", "GSUB", "MATH")
# Latin-1, Greek, punctuation and mathematical signs.
OWN_LETTERS = (
    *range(0x20, 0x100),
    *range(0x391, 0x3CA),
    *range(0x2010, 0x2030),
    *range(0x2200, 0x2270),
)


@contextmanager
def plain_font(names: str) -> Iterator[str]:
    """Yields the name of its family. It has the letters of the users' `names`, and OWN_LETTERS."""
    with tempfile.TemporaryDirectory(prefix="tvmimo", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "DejaVuSans.ttf")
        with TTFont(
            Path(get_data_path(), "fonts", "ttf", path.name), recalcTimestamp=False
        ) as font:
            for table in set(SLOW_TABLES) & set(font.keys()):
                del font[table]
            options = Options(glyph_names=True, legacy_kern=True, notdef_outline=True)
            options.drop_tables.append("FFTM")
            subsetter = Subsetter(options)
            subsetter.populate(text=names, unicodes=OWN_LETTERS)
            subsetter.subset(font)
            font.save(path)
        entry = font_manager.FontEntry(fname=str(path), name=path.parent.name, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
        try:
            yield entry.name
        finally:
            font_manager.fontManager.ttflist.remove(entry)
