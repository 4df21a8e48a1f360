"""A hash of the code behind a stage. Snakemake does not notice edits to imported modules."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^\s*from (tvmimo[\w.]*) import", re.MULTILINE)
# Their values reach a job as parameters, which Snakemake does compare.
_UNHASHED = {"tvmimo.settings"}


@cache
def code_hash(script: Path, *modules: str) -> str:
    """Covers the script, the modules, all that they import from tvmimo, and their templates."""
    seen: set[str] = set()
    waiting = set(modules)
    while waiting:
        module = waiting.pop()
        seen.add(module)
        waiting |= _source(module)[1] - seen - _UNHASHED
    parts = [_text(script), *(_source(module)[0] for module in sorted(seen))]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def modules_of(package: str) -> list[str]:
    """For packages whose modules a registry loads by name."""
    return [f"{package}.{path.stem}" for path in _path(package).glob("*.py")]


def _path(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:])


@cache
def _source(module: str) -> tuple[bytes, frozenset[str]]:
    path = _path(module)
    code = _text(path / "__init__.py" if path.is_dir() else path.with_suffix(".py"))
    imports = frozenset(name.decode() for name in _IMPORT.findall(code))
    templates = sorted(path.parent.glob("templates/*"))
    return hashlib.sha256(code + b"".join(map(_text, templates))).digest(), imports


def _text(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")  # as git checks it out on Windows
