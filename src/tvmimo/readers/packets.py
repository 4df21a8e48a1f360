"""Numbered variables, one for each packet or snapshot, stacked into one.

`trace{1}.csi`, `trace{2}.csi`, ... become `trace{:}.csi`, and `snap_01/H`, ... become `snap_*/H`.
"""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from tvmimo.readers.limits import MIN_SNAPSHOTS
from tvmimo.readers.names import CLOCK_NAMES, FREQUENCY_UNITS, path_parts
from tvmimo.readers.numbering import DECIMAL, counted
from tvmimo.readers.source import BadFileError, Variable
from tvmimo.record import Note

_SETTINGS = {*FREQUENCY_UNITS, "rx_xy_m", "tx_xy_m"}  # the same in every part
_NUMBER = re.compile(rf"{DECIMAL}|\d+")

Fields = dict[str, dict[float, Variable]]  # what follows the number -> number -> variable


def with_stacks(variables: list[Variable]) -> list[Variable]:
    by_start = _numbered([v for v in variables if v.kind != "other" and not v.is_secondary])
    stacks: list[Variable] = []
    parts: set[str] = set()
    # The longest start first: in runs{2}.trace{7}.csi, it is the 7 that counts packets.
    for start in sorted(by_start, key=len, reverse=True):
        fields = by_start[start]
        names = {variable.name for field in fields.values() for variable in field.values()}
        if not names & parts and (found := _stacks(start, fields)):
            stacks += found
            parts |= names
    return [*stacks, *(replace(v, is_secondary=True) if v.name in parts else v for v in variables)]


def stacked(name: str, parts: list[Variable]) -> Variable:
    """Shorter parts are padded with NaN, as lists of fewer paths."""
    # MATLAB stores a packet as real if no value has an imaginary part.
    kind = "complex" if any(part.kind == "complex" for part in parts) else parts[0].kind
    shape = (len(parts), *map(max, zip(*(part.shape for part in parts), strict=True)))
    if _SETTINGS.intersection(path_parts(name)[-1:]):
        return Variable(name, shape[1:], kind, partial(_load_setting, name, parts))
    return Variable(name, shape, kind, partial(_load, parts), is_stack=True)


def _numbered(variables: list[Variable]) -> dict[str, Fields]:
    """By what comes before a number. A hyphen there is a minus sign if other names lack it."""
    names = "\n".join(variable.name for variable in variables)
    # In run1.9 and run1.10, the point parts two counters.
    are_counters = all(re.search(rf"\d\.{count}(?!\d)", names) for count in (9, 10))
    pattern = re.compile(r"\d+") if are_counters else _NUMBER
    by_start: dict[str, Fields] = defaultdict(lambda: defaultdict(dict))
    for variable in variables:
        for number in pattern.finditer(variable.name):
            start, end = variable.name[: number.start()], variable.name[number.end() :]
            by_start[start][end][float(number[0]) if "." in number[0] else int(number[0])] = (
                variable
            )
    for start in [start for start in by_start if start.endswith("-") and start[:-1] in by_start]:
        for end, field in by_start.pop(start).items():
            by_start[start[:-1]][end] |= {-number: part for number, part in field.items()}
    return by_start


def _describe_shapes(shapes: Counter) -> str:
    return ", ".join(f"{n} of {'×'.join(map(str, shape))}" for shape, n in shapes.most_common(6))


def _stacks(start: str, fields: Fields) -> list[Variable]:
    arrays = [
        {number: part for number, part in field.items() if math.prod(part.shape) > 1}
        for field in fields.values()
    ]
    main = max(arrays, key=_likeness_to_a_channel)
    are_packets = any(
        math.prod(part.shape) == 1
        for end, field in fields.items()
        if CLOCK_NAMES.intersection(path_parts(end)[-1:])
        for part in field.values()
    )
    shapes = Counter(part.shape for part in main.values())
    if len(main) < (2 if are_packets else MIN_SNAPSHOTS):
        return []
    ((shape, count),) = shapes.most_common(1)
    if count == 1:  # records of many lengths
        return []
    kept = sorted(number for number, part in main.items() if part.shape == shape)
    wildcard = ":" if start.endswith(("{", "(")) else "*"
    message = f"Stacked {count} arrays of one shape, in the order of their numbers"
    del shapes[shape]
    message += f"; dropped {_describe_shapes(shapes)}." if shapes else "."
    note = Note("warning" if count < 0.8 * len(main) else "step", "stacked_packets", message)
    stacks = []
    for end, field in fields.items():
        parts = [field[number] for number in kept if number in field]
        if len(parts) == len(kept) and len({part.shape for part in parts}) == 1:
            stack = stacked(start + wildcard + end, parts)
            stacks.append(replace(stack, numbers=counted(np.array(kept, float)), notes=(note,)))
    return stacks


def _likeness_to_a_channel(field: dict[float, Variable]) -> tuple[bool, int]:
    parts = field.values()
    return any(p.kind == "complex" for p in parts), sum(math.prod(p.shape) for p in parts)


def _load_setting(name: str, parts: list[Variable]) -> np.ndarray:
    values = _load(parts)
    if not np.allclose(values, values[0], rtol=1e-7, atol=0, equal_nan=True):
        raise BadFileError(f"its snapshots differ in {name!r}. Keep those of each setting apart.")
    return values[0]


def _load(parts: list[Variable]) -> np.ndarray:
    # A clock is read as seconds since its own earliest stamp, so it must be joined first.
    arrays = [part.load() if part.kind == "clock" else part.read() for part in parts]
    if len(shapes := {array.shape for array in arrays}) > 1:
        shape = np.max(list(shapes), axis=0)
        arrays = [
            np.pad(array * 1.0, [(0, n) for n in shape - array.shape], constant_values=np.nan)
            for array in arrays
        ]
    return np.stack(arrays)
