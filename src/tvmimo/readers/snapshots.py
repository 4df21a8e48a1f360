"""One file for each snapshot, as a positioner writes them, seen as one file."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tvmimo.errors import InputError
from tvmimo.readers.limits import check_size
from tvmimo.readers.numbering import snapshot_numbers
from tvmimo.readers.opening import scan_file
from tvmimo.readers.packets import stacked
from tvmimo.readers.source import BadFileError, Source, Variable, in_memory
from tvmimo.record import Note


def scan_snapshots(paths: Sequence[Path], format_name: str | None) -> Source:
    """`paths` are in the order of the track. A file that cannot be used leaves a gap."""
    sources, failures = {}, {}
    for place, path in enumerate(paths):
        try:
            sources[place] = scan_file(path, format_name)
        except InputError as error:
            failures[place] = f"{path.name}: {error}"
        if place in sources and "time" in (sources[place].axes or ()):
            raise InputError(f"{path.name} has a time axis of its own. Leave out `each_file`.")
    if not sources:
        raise BadFileError(failures[0])
    shapes = Counter(_largest(source).shape for source in sources.values())
    ((shape, _),) = shapes.most_common(1)
    first = next(source for source in sources.values() if _largest(source).shape == shape)
    check_size("the stack of files", (len(sources), *shape))
    for place, source in list(sources.items()):
        if _largest(source).shape != shape:
            odd = "×".join(map(str, _largest(source).shape))
            failures[place] = f"{paths[place].name}: its array is {odd}, unlike the others'."
            del sources[place]

    numbers = snapshot_numbers(paths)
    message = f"Stacked {len(sources)} files, from {paths[0].name} to {paths[-1].name}."
    notes = [Note("step", "stacked_files", message)]
    if failures:
        message = f"Left out {len(failures)} of {len(paths)} files. {failures[min(failures)]}"
        notes.append(Note("warning", "skipped_snapshots", message))
    if absent := int(numbers[-1]) + 1 - len(paths):
        message = f"The files' numbers skip {absent} snapshots, which count as lost."
        notes.append(Note("warning", "skipped_snapshots", message))
    return replace(
        first,
        variables=_joined(first, list(sources.values())),
        axes=first.axes and ("time", *first.axes),
        snapshot_numbers=numbers[list(sources)],
        notes=tuple(notes),
    )


def _largest(source: Source) -> Variable:
    numeric = [variable for variable in source.variables if variable.is_numeric]
    nothing = in_memory("", np.empty(0))
    return max(numeric, key=lambda variable: math.prod(variable.shape), default=nothing)


def _joined(first: Source, sources: list[Source]) -> list[Variable]:
    by_name = [{variable.name: variable for variable in source.variables} for source in sources]
    # Some positioners name the one array in each file after its snapshot.
    largest = [_largest(source) for source in sources]
    variables = []
    for variable in first.variables:
        parts = [own[variable.name] for own in by_name if variable.name in own]
        if len(parts) < len(sources) and variable is _largest(first):
            parts = largest
        is_whole = len(parts) == len(sources) and len({part.shape for part in parts}) == 1
        if not is_whole or variable.kind == "other":
            variables.append(variable)
        else:
            variables.append(stacked(variable.name, parts))
    return variables
