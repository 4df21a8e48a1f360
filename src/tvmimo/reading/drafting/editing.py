"""Put a dataset entry into a campaign file, and leave every other line as it was."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, Node

from tvmimo.core.errors import InputError
from tvmimo.reading.config.document import parse_document, read_text
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.locks import lock

_NEW_FILE = "# A tvmimo campaign. Whatever is left out takes its default.\n"


def write_entry(path: Path, name: str, entry: list[str], replace: bool) -> None:
    """`entry` is the YAML of one dataset, unindented. The file is created if need be."""
    target = path.resolve()  # so that a link stays a link
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with _one_writer(target.parent):
            text, encoding = read_text(path) if target.exists() else (_NEW_FILE, "utf-8")
            edited = _with_entry(text, path, name, entry, replace)
            if target.exists() and not os.access(target, os.W_OK):
                raise InputError(f"{path}: it is read-only. Choose another file with --campaign.")
            with atomic_path(target) as scratch:
                scratch.write_bytes(edited.encode(encoding, "surrogateescape"))
                if target.exists():
                    shutil.copymode(target, scratch)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror}. Choose another file with --campaign."
        ) from None


@contextmanager
def _one_writer(folder: Path) -> Iterator[None]:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # Windows opens no folder
        name = f"tvmimo-{hashlib.sha256(bytes(folder)).hexdigest()[:16]}.lock"
        descriptor = os.open(Path(tempfile.gettempdir(), name), os.O_RDWR | os.O_CREAT, 0o666)
    try:
        lock(descriptor)
        yield
    finally:
        os.close(descriptor)


def _with_entry(text: str, path: Path, name: str, entry: list[str], replace: bool) -> str:
    before = parse_document(text, path)
    datasets = before.get("datasets") or {}
    if not isinstance(datasets, dict):
        raise InputError(f"{path}: `datasets` should hold names and their entries. Correct it.")
    if name in datasets and not replace:
        raise InputError(
            f"{path}: there is a dataset {name!r} already. Choose another name, or add --replace."
        )
    newline = "\r\n" if "\r\n" in text else "\n"
    lines = re.findall(r"[^\n]*\n|[^\n]+", text)
    start, stop, indent = _make_room(lines, name, newline)
    if start and not lines[start - 1].endswith("\n"):
        lines[start - 1] += newline
    lines[start:stop] = [" " * indent + line + newline for line in entry]
    edited = "".join(lines)

    # Layouts such as `datasets: {a: ...}` take no new lines: never save what reads differently.
    expected = before | {"datasets": datasets | parse_document("\n".join(entry), path)}
    with suppress(InputError):
        if parse_document(edited, path) == expected:
            return edited
    raise InputError(
        f"{path}: its layout leaves no safe place for a new entry, so it was not changed. "
        "Paste this under `datasets:` yourself:\n" + "\n".join(f"  {line}" for line in entry)
    )


def _make_room(lines: list[str], name: str, newline: str) -> tuple[int, int, int]:
    """The range of lines that the entry takes the place of, and its indent."""
    root = YAML(typ="safe", pure=True).compose(re.sub("[\udc80-\udcff\xa0]", " ", "".join(lines)))
    sections = root.value if isinstance(root, MappingNode) else []
    end = next((n for n, line in enumerate(lines) if line.rstrip() == "..."), len(lines))
    found = _find(sections, "datasets", end)
    if found is None:
        indent = sections[0][0].start_mark.column if sections else 0
        separator = newline if end and not lines[end - 1].endswith("\n") else ""
        lines.insert(end, f"{separator}{' ' * indent}datasets:{newline}")
        return end + 1, end + 1, indent + 2
    key, datasets, end = found
    if not (isinstance(datasets, MappingNode) and datasets.value):
        line = key.start_mark.line
        lines[line] = re.sub(r": +(\{ *\}|\[ *\]|null|~)", ":", lines[line], count=1)
        return line + 1, line + 1, key.start_mark.column + 2
    indent = datasets.value[0][0].start_mark.column
    old = _find(datasets.value, name, end)
    stop = old[2] if old else end
    # Blank lines and outer comments belong to whatever follows.
    while re.fullmatch(rf"\s*| {{0,{indent}}}#.*\s*", lines[stop - 1]):
        stop -= 1
    return old[0].start_mark.line if old else stop, stop, indent


def _find(pairs: list[tuple[Node, Node]], name: str, end: int) -> tuple[Node, Node, int] | None:
    """A mapping's key and value of that name, and the line at which the next key starts."""
    next_lines = [*(key.start_mark.line for key, _ in pairs), end][1:]
    for (key, value), next_line in zip(pairs, next_lines, strict=True):
        if key.value == name:
            return key, value, next_line
    return None
