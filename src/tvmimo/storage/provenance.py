"""What made each output of the study. Paths are relative to the results folder.

A job's *digest* is a checksum of its parameters and of its inputs' digests, and so of all the
settings, files and code behind it. An output's *stamp* holds that digest, and the checksums of the
output's own files, so that it vouches for no others.
"""

import hashlib
import json
import platform
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from tvmimo.storage.atomic import atomic_path

PACKAGES = (
    *("tvmimo", "snakemake", "numpy", "scipy", "numba"),
    *("pandas", "pyarrow", "highspy", "matplotlib"),
)
Versions = dict[str, list[str]]  # by package


class Whereabouts(dict[str, Any]):
    """A parameter that only says where files are. No digest covers it, so that they may move."""


@dataclass(frozen=True)
class Stamp:
    digest: str = ""
    checksums: dict[str, str] = field(default_factory=dict)  # by path within the output
    versions: Versions = field(default_factory=dict)  # in its job, and in all jobs before that

    def vouches_for(self, output: Path, checksum: Callable[[Path], str]) -> bool:
        """A folder may also hold other files, but no other table: later jobs would read it."""
        tables = {name for name in _files_in(output) if name.endswith(".parquet")}
        return (
            output.exists()
            and tables <= self.checksums.keys()
            and all(checksum(output / name) == made for name, made in self.checksums.items())
        )


def job_digest(outputs: Iterable[str], params: Mapping[str, Any], inputs: Mapping[str, str]) -> str:
    """`inputs` has the digest of each input, by its path."""
    values = {name: value for name, value in params.items() if not isinstance(value, Whereabouts)}
    text = json.dumps([list(outputs), values, inputs], default=repr)
    return hashlib.sha256(text.encode()).hexdigest()


def read_stamp(output: str | Path, results: Path = Path()) -> Stamp:
    """An empty one where it is absent or damaged."""
    try:
        stored = json.loads((results / _stamp_path(output)).read_bytes())
        return Stamp(stored["digest"], dict(stored["checksums"]), dict(stored["versions"]))
    except (OSError, ValueError, TypeError, KeyError):
        return Stamp()


def write_stamps(outputs: list[str], params: Mapping[str, Any], inputs: dict[str, Stamp]) -> None:
    digest = job_digest(outputs, params, {path: stamp.digest for path, stamp in inputs.items()})
    versions = merged([*(stamp.versions for stamp in inputs.values()), installed_versions()])
    for output in map(Path, outputs):
        checksums = {name: sha256(output / name) for name in _files_in(output)}
        with atomic_path(_stamp_path(output)) as scratch:
            scratch.write_text(json.dumps(asdict(Stamp(digest, checksums, versions))))


@cache
def installed_versions() -> Versions:
    versions = {"Python": [platform.python_version()]}
    for package in PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = [version(package)]
    return versions


def merged(several: Iterable[Versions]) -> Versions:
    union: Versions = {}
    for versions in several:
        for package, numbers in versions.items():
            union[package] = sorted({*union.get(package, ()), *numbers})
    return union


def sha256(path: Path) -> str:
    """Empty for a file that cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def _stamp_path(output: str | Path) -> Path:
    return Path("provenance", f"{output}.json")


def _files_in(output: Path) -> list[str]:
    """A single file is `.` within itself. Hidden files are Snakemake's, or the system's."""
    if not output.is_dir():
        return ["."]
    files = (path for path in output.rglob("[!.]*") if path.is_file())
    return sorted(path.relative_to(output).as_posix() for path in files)
