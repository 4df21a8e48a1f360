"""A hash of the code behind a stage. Snakemake does not notice edits to imported modules."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^\s*(?:from|import) (tvmimo[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


@cache
def code_hash(script: Path, *modules: str) -> str:
    """Covers the script, the modules, all that they import from tvmimo, and their templates."""
    seen: set[str] = set()
    waiting = {*modules, *_imports(_text(script))}
    while waiting:
        module = waiting.pop()
        seen.add(module)
        waiting |= _source(module)[1] - seen
    parts = [_text(script), *(_source(module)[0] for module in sorted(seen))]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def modules_of(package: str) -> list[str]:
    """For packages whose modules a registry loads by name."""
    files = (path.relative_to(_path(package)) for path in _path(package).rglob("*.py"))
    return [".".join([package, *file.with_suffix("").parts]) for file in files]


def _path(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:])


@cache
def _file(module: str) -> Path | None:
    files = (_path(module) / "__init__.py", _path(module).with_suffix(".py"))
    return next(filter(Path.is_file, files), None)


@cache
def _source(module: str) -> tuple[bytes, set[str]]:
    if not (file := _file(module)):  # the job that imports it says so
        return b"", set()
    code = _text(file)
    templates = sorted(filter(Path.is_file, file.parent.glob("templates/**/*")))
    return hashlib.sha256(code + b"".join(map(_text, templates))).digest(), _imports(code)


def _imports(code: bytes) -> set[str]:
    """A name that is imported from a package may itself be a module."""
    modules = set()
    for module, names in _IMPORT.findall(code.decode()):
        modules.add(module)
        if _path(module).is_dir():
            modules.update(filter(_file, (f"{module}.{n}" for n in re.findall(r"\w+", names))))
    return modules


def _text(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")  # as git checks it out on Windows
