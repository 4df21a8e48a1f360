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
from tvmimo.readers.numbering import counted
from tvmimo.readers.source import BadFileError, Variable
from tvmimo.record import Note

_PACKET_FIELDS = {*CLOCK_NAMES, "timestamp_low"}
_SETTINGS = {*FREQUENCY_UNITS, "rx_xy_m", "tx_xy_m"}  # the same in every part
_NUMBER = re.compile(r"\d+")

Fields = dict[str, dict[int, Variable]]  # what follows the number -> number -> variable


def with_stacks(variables: list[Variable]) -> list[Variable]:
    by_start: dict[str, Fields] = defaultdict(lambda: defaultdict(dict))
    for variable in variables:
        if variable.kind != "other" and not variable.is_secondary:
            for number in _NUMBER.finditer(variable.name):
                start, end = variable.name[: number.start()], variable.name[number.end() :]
                by_start[start][end][int(number[0])] = variable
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
    """For parts of one shape. MATLAB stores a packet as real if no value has an imaginary part."""
    kind = "complex" if any(part.kind == "complex" for part in parts) else parts[0].kind
    shape = (len(parts), *parts[0].shape)
    if _SETTINGS.intersection(path_parts(name)[-1:]):
        return Variable(name, shape[1:], kind, partial(_load_setting, name, parts))
    return Variable(name, shape, kind, partial(_load, parts), is_stack=True)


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
        if _PACKET_FIELDS.intersection(path_parts(end)[-1:])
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


def _likeness_to_a_channel(field: dict[int, Variable]) -> tuple[bool, int]:
    parts = field.values()
    return any(p.kind == "complex" for p in parts), sum(math.prod(p.shape) for p in parts)


def _load_setting(name: str, parts: list[Variable]) -> np.ndarray:
    values = _load(parts)
    if not np.allclose(values, values[0], rtol=1e-7, atol=0, equal_nan=True):
        raise BadFileError(f"its snapshots differ in {name!r}. Keep those of each setting apart.")
    return values[0]


def _load(parts: list[Variable]) -> np.ndarray:
    # A clock is read as seconds since its own earliest stamp, so it must be joined first.
    return np.stack([part.load() if part.kind == "clock" else part.read() for part in parts])
