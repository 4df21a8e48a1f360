"""What a file holds: its channel, and the variables that describe it, looked up once."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.ingest.channel import ChannelVariable, choose_channel, named
from tvmimo.reading.readers.names import (
    CLOCK_NAMES,
    DELAY_UNITS,
    FREQUENCY_UNITS,
    SCALAR_NAMES,
    STAMP_UNITS,
    last_name,
    path_parts,
)
from tvmimo.reading.readers.source import BadFileError, Source, Variable

_PLAIN_NAMES = (
    *SCALAR_NAMES,
    *("rx_xy_m", "tx_xy_m", "tone_numbers", "rssi_db", "antenna_of_chain", "tx_moves"),
)
_POSITION_NAMES = [name for name, unit in STAMP_UNITS.items() if unit.endswith("m")]
_TIME_NAMES = [name for name, unit in STAMP_UNITS.items() if unit.endswith("s")]


class Stamps(NamedTuple):
    variable: Variable
    unit: str


class Scaled(NamedTuple):
    """A variable, and the worth of its unit in Hz or seconds."""

    variable: Variable
    scale: float

    def read(self) -> np.ndarray:
        return self.variable.read().astype(float) * self.scale


@dataclass(frozen=True)
class Contents:
    source: Source
    channel: ChannelVariable
    plain: dict[str, Variable]  # those of _PLAIN_NAMES that the file has
    stamps: list[Stamps]  # the one that the dataset names; or else positions, then times
    clock: Variable | None  # in any unit, or none: it shows the order of the snapshots
    frequencies: Scaled | None
    delays: Scaled | None
    unread_clocks: list[Variable]  # named as times, but objects, or without a unit

    def number(self, name: str) -> float | None:
        variable = self.plain.get(name)
        if variable is None or 0 in variable.shape:
            return None
        values = np.unique(variable.read())
        if len(values) != 1 or not 0 <= values[0] < math.inf:
            raise BadFileError(
                f"its {variable.name!r} is not one positive number. "
                f"Set {name} in the campaign file."
            )
        return float(values[0]) or None


def find_contents(source: Source, dataset: Dataset) -> Contents:
    channel = choose_channel(source, dataset.variable)
    near = _Neighbours(source, channel)
    plain = {name: variable for name in _PLAIN_NAMES if (variable := near.closest([name]))}

    clock = near.closest(_TIME_NAMES) or near.clock()
    if dataset.stamps is not None:
        stamps = [_stamps(named(source, dataset.stamps.variable, clock=True), dataset.stamps.unit)]
        clock = stamps[0].variable if stamps[0].unit.endswith("s") else clock
    else:
        found = (near.closest(_POSITION_NAMES), clock)
        stamps = [_stamps(v, STAMP_UNITS.get(last_name(v.name), "s")) for v in found if v]
    clock = clock or near.closest(sorted(CLOCK_NAMES, key=lambda name: (name != "time", name)))

    delays = _scaled(near.closest(DELAY_UNITS), DELAY_UNITS)
    if dataset.delays is not None:
        scale = DELAY_UNITS[f"delay_{dataset.delays.unit}"]
        delays = Scaled(named(source, dataset.delays.variable), scale)
    frequencies = _scaled(near.closest(FREQUENCY_UNITS), FREQUENCY_UNITS)
    unread = [
        variable
        for variable in source.variables
        if last_name(variable.name) in CLOCK_NAMES and (variable.obstacle or not stamps)
    ]
    return Contents(source, channel, plain, stamps, clock, frequencies, delays, unread)


class _Neighbours:
    """Finds variables by the last part of their names, taking those nearest the channel."""

    def __init__(self, source: Source, channel: ChannelVariable) -> None:
        self._home = path_parts(channel.first.name)
        self._by_name = defaultdict(list)
        for variable in source.variables:
            if variable.kind in ("real", "clock"):
                self._by_name[last_name(variable.name)].append(variable)

    def closest(self, names: Iterable[str]) -> Variable | None:
        return next((self._only(self._by_name[n]) for n in names if n in self._by_name), None)

    def clock(self) -> Variable | None:
        """Dates and durations are times under any name, though a usual name wins."""
        clocks = [
            variable
            for variables in self._by_name.values()
            for variable in variables
            if variable.kind == "clock" and math.prod(variable.shape) > 1
        ]
        return self._only([v for v in clocks if last_name(v.name) in CLOCK_NAMES] or clocks)

    def _only(self, variables: list[Variable]) -> Variable | None:
        ranks = [self._closeness(variable) for variable in variables]
        best = max(ranks, default=None)
        return variables[ranks.index(best)] if best and ranks.count(best) == 1 else None

    def _closeness(self, variable: Variable) -> tuple[int, int, bool]:
        place = path_parts(variable.name)[:-1]
        shared = next((n for n in range(len(place), 0, -1) if place[:n] == self._home[:n]), 0)
        return shared, shared - len(place), not variable.is_secondary


def _scaled(variable: Variable | None, units: dict[str, float]) -> Scaled | None:
    return None if variable is None else Scaled(variable, units[last_name(variable.name)])


def _stamps(variable: Variable, unit: str) -> Stamps:
    return Stamps(variable, "s" if variable.kind == "clock" else unit)
