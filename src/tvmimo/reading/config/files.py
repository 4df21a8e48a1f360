"""From the patterns under `files:` to paths and record names."""

import glob
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from tvmimo.core.errors import InputError
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.readers import READERS, SUFFIXES, TOUCHSTONE_SUFFIXES
from tvmimo.reading.readers.limits import MIN_SNAPSHOTS
from tvmimo.reading.readers.names import natural_key
from tvmimo.reading.readers.numbering import track_folder, track_name, tracks

Files = Path | tuple[Path, ...]  # one file, or a track's files that each hold a snapshot

_TABLE_SUFFIXES = (*READERS["csv"].suffixes, *READERS["parquet"].suffixes)
_SNAPSHOT_TABLE_BYTES = 2**22  # a larger table is not read just to see, and needs `each_file`


def find_files(patterns: Iterable[str], folder: Path) -> list[Path]:
    """Absolute paths in natural order, each once. Every pattern must match something."""
    found: set[Path] = set()
    for pattern in patterns:
        matches = next(filter(None, (_expand(form, folder) for form in _spellings(pattern))), None)
        if matches is None:
            where = "" if Path(pattern).is_absolute() else f" in {folder}"
            if endings := _endings_in(folder / pattern):
                raise InputError(
                    f"no file in {pattern!r} has the ending of a format that is read, only "
                    f"{', '.join(endings):.80}. Give a pattern, as in '{pattern}/*{endings[0]}'."
                )
            raise InputError(f"no file matches {pattern!r}{where}. Correct the path or pattern.")
        # The last part stays unresolved: a link's own name is the record's name.
        found.update(match.parent.resolve() / match.name for match in matches)
    return sorted(found, key=lambda path: (natural_key(str(path)), path))


def name_sources(paths: Sequence[Path], dataset: Dataset) -> dict[str, Files]:
    """Record name -> what it is read from. A track of files is named after their folder."""
    if not holds_snapshots(paths, dataset):
        return dict(_name_records(paths))
    found = tracks(paths)
    in_folder = Counter(map(track_folder, found))
    stand_ins: dict[Path, tuple[Path, ...]] = {}
    for track in found:
        folder = track_folder(track)
        name = folder.name or "track"
        if in_folder[folder] > 1:
            name = f"{name}-{track_name(track) or track[0].stem}"
        stand_in = folder.parent / f"{name}.track"
        stand_ins[track[0] if stand_in in stand_ins else stand_in] = track
    return {name: stand_ins[path] for name, path in _name_records(list(stand_ins)).items()}


def holds_snapshots(paths: Sequence[Path], dataset: Dataset) -> bool:
    are_sweeps = 2 * sum(path.suffix.lower() in TOUCHSTONE_SUFFIXES for path in paths) > len(paths)
    if dataset.each_file == "snapshot" or dataset.format == "touchstone" or are_sweeps:
        return True
    return dataset.each_file is None and _are_snapshot_tables(paths, dataset.format)


def paths_of(files: Files) -> tuple[Path, ...]:
    return files if isinstance(files, tuple) else (files,)


def _are_snapshot_tables(paths: Sequence[Path], format_name: str | None) -> bool:
    """A table shows whether it holds a single snapshot, and one of many files is asked."""
    tables = [path for path in paths if path.suffix.lower() in _TABLE_SUFFIXES]
    if len(tables) < max(MIN_SNAPSHOTS, len(paths) / 2):
        return False
    from tvmimo.reading.readers.opening import scan_file

    sample = tables[len(tables) // 2]
    with suppress(InputError, OSError):
        if sample.stat().st_size <= _SNAPSHOT_TABLE_BYTES:
            return "time" not in (scan_file(sample, format_name).axes or ["time"])
    return False


def _endings_in(folder: Path) -> list[str]:
    try:
        return sorted({path.suffix for path in folder.iterdir() if path.is_file()} - {""})
    except (OSError, ValueError):
        return []


def _name_records(paths: Sequence[Path]) -> dict[str, Path]:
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
