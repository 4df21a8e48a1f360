"""Matplotlib's own font, less the tables that make embedding it in a PDF slow."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fontTools.ttLib import TTFont
from matplotlib import font_manager, get_data_path

# For ligatures, accents and formulae. Plain kerning has a table of its own, which stays.
SLOW_TABLES = ("GDEF", "GPOS", "GSUB", "MATH")


@contextmanager
def plain_font() -> Iterator[str]:
    """Yields the name of its family."""
    with tempfile.TemporaryDirectory(prefix="tvmimo", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "DejaVuSans.ttf")
        with TTFont(
            Path(get_data_path(), "fonts", "ttf", path.name), recalcTimestamp=False
        ) as font:
            for table in set(SLOW_TABLES) & set(font.keys()):
                del font[table]
            font.save(path)
        entry = font_manager.FontEntry(fname=str(path), name=path.parent.name, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
        try:
            yield entry.name
        finally:
            font_manager.fontManager.ttflist.remove(entry)
