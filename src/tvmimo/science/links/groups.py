"""Which records can be served together, and how groups of them are drawn."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tvmimo.core.record import Record, Sounding

FEWEST_GROUPS, MOST_GROUPS = 4, 32
ALIKE = 0.01  # of a step between snapshots or tones, or of an array's size


@dataclass(frozen=True, eq=False)
class Traits:
    """What the records of a group must share. A file's header can tell it."""

    name: str
    shape: tuple[int, ...]  # (tone, rx, tx)
    sounding: Sounding
    tone_offsets_hz: np.ndarray | None

    @classmethod
    def of(cls, record: Record) -> Self:
        return cls(record.name, record.channel.shape[1:], record.sounding, record.tone_offsets_hz)

    @property
    def station_antennas(self) -> int:
        return self.shape[2 if self.sounding.moving == "rx" else 1]

    @property
    def station_xyz_m(self) -> np.ndarray | None:
        station = self.sounding.elements("tx" if self.sounding.moving == "rx" else "rx")
        return station.xyz_m if station else None


def grouping_obstacle(records: list[Traits], users: int) -> str | None:
    """Why those records cannot be served in groups of `users`, and what to do about it."""
    if len(records) < users:
        return (
            f"{users} users need {users} records, and there are only {len(records)}. "
            "Add records, or serve fewer users."
        )
    first = records[0]
    for other in records[1:]:
        if difference := _difference(first, other):
            what, fix = difference
            return (
                f"{first.name} and {other.name} cannot be served together, as {what}. "
                f"{fix}, or put them in separate datasets."
            )
    if first.station_antennas < users:
        return (
            f"{users} users need {users} antennas at the station, the end that does not move, "
            f"and it has {first.station_antennas}. Serve fewer users, or check `moving` and `axes`."
        )
    return None


def group_count(records: int, users: int) -> int:
    wanted = min(max(math.ceil(records / users), FEWEST_GROUPS), MOST_GROUPS)
    return min(wanted, math.comb(records, users))


def draw_groups(records: int, users: int, rng: np.random.Generator) -> list[tuple[int, ...]]:
    """Distinct groups of record numbers, which use each record about equally often."""
    groups: list[tuple[int, ...]] = []
    uses = np.zeros(records)
    while len(groups) < group_count(records, users):
        members = np.sort(np.argsort(uses + rng.random(records))[:users])
        uses[members] += 1
        if (group := tuple(members.tolist())) not in groups:
            groups.append(group)
    return groups


def as_group(records: list[Record]) -> list[Record]:
    """As long as the shortest, each at unit power, and with the station as the transmitter."""
    steps = min(len(record.channel) for record in records)
    return [as_downlink(record._stretch(0, steps)) for record in records]


def as_downlink(record: Record) -> Record:
    """A record of a moving transmitter is turned round, as the channel is reciprocal."""
    sounding, noisy = record.sounding, record._before_denoising
    if sounding.moving == "rx":
        return record
    return replace(
        record,
        channel=record.channel.mT,
        sounding=sounding._turned_round(),
        _before_denoising=None if noisy is None else noisy.mT,
    )


def _difference(one: Traits, other: Traits) -> tuple[str, str] | None:
    if one.sounding.moving != other.sounding.moving:
        return "the receiver moves in one and the transmitter in the other", "Check `moving`"
    if one.shape[1:] != other.shape[1:]:
        sizes = ("×".join(map(str, each.shape[1:])) for each in (one, other))
        return f"their arrays differ ({' and '.join(sizes)} antennas)", "Use `select`"
    if _are_apart(one.station_xyz_m, other.station_xyz_m):
        return "the station's array differs between them", "State it with rx_array or tx_array"
    if one.shape[0] != other.shape[0]:
        return f"they have {one.shape[0]} and {other.shape[0]} tones", "Use `select`"
    if not _are_same_tones(one, other):
        return "their tones lie at other frequencies", "Check carrier_hz and tone_offsets_hz"
    key, unit = ("spacing_m", "m") if one.sounding.spacing_m else ("interval_s", "s")
    steps = [getattr(each.sounding, key) or 0 for each in (one, other)]
    if not math.isclose(*steps, rel_tol=ALIKE):
        apart = " and ".join(f"{step:.4g} {unit}" if step else "unknown" for step in steps)
        return f"their sampling differs ({apart})", f"With `stamps`, set one {key} for all"
    return None


def _are_apart(one_m: np.ndarray | None, other_m: np.ndarray | None) -> bool:
    if one_m is None or other_m is None:
        return False
    one_m, other_m = one_m - one_m.mean(axis=0), other_m - other_m.mean(axis=0)
    return bool(np.abs(one_m - other_m).max() > ALIKE * np.abs(one_m).max())


def _are_same_tones(one: Traits, other: Traits) -> bool:
    carriers_hz = one.sounding.carrier_hz or 0, other.sounding.carrier_hz or 0
    if one.tone_offsets_hz is None or other.tone_offsets_hz is None or one.shape[0] == 1:
        return math.isclose(*carriers_hz, rel_tol=1e-4)
    apart_hz = carriers_hz[0] + one.tone_offsets_hz - carriers_hz[1] - other.tone_offsets_hz
    step_hz = np.ptp(one.tone_offsets_hz) / (one.shape[0] - 1)
    return bool(np.abs(apart_hz).max() <= ALIKE * step_hz)
