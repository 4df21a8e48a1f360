"""A hash of the code behind a stage. Snakemake does not notice edits to imported modules."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^\s*from (tvmimo[\w.]*) import", re.MULTILINE)
# Their values reach a job as parameters, which Snakemake does compare.
_UNHASHED = {"tvmimo.settings"}


def code_hash(*modules: str) -> str:
    """Covers the modules, all that they import from tvmimo, and the templates beside them."""
    seen: set[str] = set()
    waiting = set(modules)
    while waiting:
        module = waiting.pop()
        seen.add(module)
        waiting |= _source(module)[1] - seen - _UNHASHED
    return hashlib.sha256(b"".join(_source(module)[0] for module in sorted(seen))).hexdigest()[:16]


def modules_of(package: str) -> list[str]:
    """For packages whose modules a registry loads by name."""
    return [f"{package}.{path.stem}" for path in _path(package).glob("*.py")]


def _path(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:])


@cache
def _source(module: str) -> tuple[bytes, frozenset[str]]:
    path = _path(module)
    code = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    imports = frozenset(name.decode() for name in _IMPORT.findall(code))
    templates = sorted(path.parent.glob("templates/*"))
    return hashlib.sha256(code + b"".join(t.read_bytes() for t in templates)).digest(), imports
