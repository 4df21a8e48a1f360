"""From the patterns under `files:` to paths and record names."""

import glob
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from tvmimo.errors import InputError
from tvmimo.readers import SUFFIXES


def find_files(patterns: Iterable[str], folder: Path) -> list[Path]:
    """Absolute paths in natural order, each once. Every pattern must match something."""
    found: set[Path] = set()
    for pattern in patterns:
        matches = next(filter(None, (_expand(form, folder) for form in _spellings(pattern))), None)
        if matches is None:
            where = "" if Path(pattern).is_absolute() else f" in {folder}"
            raise InputError(f"no file matches {pattern!r}{where}. Correct the path or pattern.")
        # The last part stays unresolved: a link's own name is the record's name.
        found.update(match.parent.resolve() / match.name for match in matches)
    return sorted(found, key=_natural_key)


def name_records(paths: Sequence[Path]) -> dict[str, Path]:
    """Record name -> path. The name is the stem, with as much of the path as makes it unique."""
    levels = dict.fromkeys(paths, 0)
    while True:
        names = {path: _name(path, level) for path, level in levels.items()}
        counts = Counter(names.values())
        clashing = [path for path, name in names.items() if counts[name] > 1]
        if not clashing:
            return {name: path for path, name in names.items()}
        for path in clashing:
            levels[path] += 1


def _name(path: Path, level: int) -> str:
    if level > len(path.parts):
        return path.as_posix()
    if level == len(path.parts):
        return path.name
    return "-".join([*path.parent.parts[1:][-level:], path.stem]) if level else path.stem


def _spellings(pattern: str) -> Iterable[str]:
    """As typed; then with Windows separators turned, and accents as other systems store them."""
    forms = (pattern, pattern.replace("\\", "/"))
    accents = (unicodedata.normalize(kind, form) for form in forms for kind in ("NFC", "NFD"))
    return dict.fromkeys((*forms, *accents))


def _expand(pattern: str, folder: Path) -> list[Path]:
    pattern = os.path.expanduser(pattern)  # noqa: PTH111 (Path's raises for a name like ~old.mat)
    literal = folder / pattern
    try:
        if literal.is_file():
            return [literal]
        if literal.is_dir():
            return [
                path
                for path in literal.iterdir()
                if path.suffix.lower() in SUFFIXES and path.name[0] != "." and path.is_file()
            ]
    except OSError as error:
        raise InputError(f"{literal} cannot be read: {error.strerror}.") from None
    # Brackets are more often part of a name than a character class.
    for form in (pattern.replace("[", "[[]"), pattern):
        form = re.sub(r"\.\w+$", lambda suffix: _either_case(suffix[0]), form)
        names = glob.glob(form, root_dir=folder, recursive=True)  # noqa: PTH207 (skips dot files)
        # A dangling link stays in, to be named as unreadable rather than go missing unseen.
        if matches := [folder / name for name in names if not (folder / name).is_dir()]:
            return matches
    return []


def _either_case(text: str) -> str:
    return "".join(f"[{char.lower()}{char.upper()}]" if char.isalpha() else char for char in text)


def _natural_key(path: Path) -> tuple[list[str | int], str]:
    pieces = re.split(r"([0-9]+)", str(path))
    return [int(piece) if odd % 2 else piece for odd, piece in enumerate(pieces)], str(path)
