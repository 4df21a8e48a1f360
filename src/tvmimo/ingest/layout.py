"""How one file is to be read under one dataset entry, settled before its channel is loaded."""

from dataclasses import dataclass

import numpy as np

from tvmimo.conditioning.faults import with_format_defaults
from tvmimo.config.dataset import Dataset
from tvmimo.config.reading import Conditioning, Span
from tvmimo.errors import InputError
from tvmimo.ingest.axes import describe, resolve_axes
from tvmimo.ingest.timing import Timing, find_timing, held_number
from tvmimo.ingest.variables import ChannelVariable, choose_channel, held
from tvmimo.readers.limits import MIN_CARRIER_HZ, MIN_SNAPSHOTS, check_size
from tvmimo.readers.source import BadFileError, Source
from tvmimo.record import SPEED_OF_LIGHT_MPS, Sounding


@dataclass(frozen=True, eq=False)
class Plan:
    source: Source
    channel: ChannelVariable
    lengths: dict[str, int]  # by axis, in the file's order
    selected: dict[str, np.ndarray]  # indices along time, tone, rx and tx
    timing: Timing
    sounding: Sounding  # without the timing, which may depend on the stamps
    conditioning: Conditioning

    @property
    def is_distance_based(self) -> bool:
        return self.timing.knows_distance and self.sounding.carrier_hz is not None

    def require_timing(self) -> None:
        if self.is_distance_based or self.timing.knows_time:
            return
        if self.timing.knows_distance:
            raise InputError("lags in wavelengths need the carrier frequency. Add carrier_hz.")
        raise InputError(
            "nothing says how far apart its snapshots are. Add spacing_m (with carrier_hz), "
            "interval_s, or stamps."
        )


def make_plan(source: Source, dataset: Dataset) -> Plan:
    channel = choose_channel(source, dataset.variable)
    check_size(channel.label, channel.first.shape)
    lengths = resolve_axes(source, channel, dataset)
    counts = {axis: lengths.get(axis, 1) for axis in ("time", "tone", "rx", "tx")}
    counts["tone"] = lengths.get("delay", counts["tone"])
    selected = {axis: _select(axis, count, dataset) for axis, count in counts.items()}
    if len(selected["time"]) < MIN_SNAPSHOTS:
        raise BadFileError(
            f"select.time leaves {len(selected['time'])} snapshots, and a record needs "
            f"{MIN_SNAPSHOTS}. Select more."
        )
    if len(selected["rx"]) == len(selected["tx"]) == 1:
        raise InputError(
            f"it is read as {describe(lengths)}, and one antenna at each end is no MIMO channel. "
            "Check `axes` and `select`."
        )
    carrier_hz = dataset.carrier_hz or held_number(source, channel, "carrier_hz")
    if carrier_hz is not None and carrier_hz < MIN_CARRIER_HZ:
        raise InputError(f"its carrier_hz is {carrier_hz:g}, which is not in Hz. Set carrier_hz.")
    rx_xy_m, tx_xy_m = (
        _positions(end, source, channel, dataset, carrier_hz, lengths, selected[end])
        for end in ("rx", "tx")
    )
    sounding = Sounding(
        carrier_hz=carrier_hz,
        rx_xy_m=rx_xy_m,
        tx_xy_m=tx_xy_m,
        heading_deg=dataset.heading_deg,
        moving=dataset.moving,
    )
    timing = find_timing(source, channel, dataset, lengths["time"])
    conditioning = with_format_defaults(dataset.conditioning, source.format)
    for is_wanted, name, key in (
        (conditioning.antenna_permutation, "antenna_of_chain", "antenna_permutation"),
        (conditioning.gain == "rssi", "rssi_db", "gain: rssi"),
    ):
        if is_wanted and not (source.is_capture and held(source, channel, [name])):
            raise InputError(f"`{key}` needs a Wi-Fi capture that records it. Leave it out.")
    return Plan(source, channel, lengths, selected, timing, sounding, conditioning)


def _select(axis: str, count: int, dataset: Dataset) -> np.ndarray:
    choice = getattr(dataset.select, axis) or Span()
    if isinstance(choice, Span):
        # Records differ in length, so only time may be asked for more than there is.
        highest = choice.first if axis == "time" else max(choice.first, choice.last or 0)
        stop = count if choice.last is None else min(count, choice.last + 1)
        indices = range(choice.first, stop, choice.step)
    else:
        highest, indices = max(choice), choice
    if highest >= count:
        raise (BadFileError if axis == "time" else InputError)(
            f"select.{axis} asks for index {highest}, but that axis runs from 0 to {count - 1}."
        )
    return np.array(indices)


def _positions(
    end: str,
    source: Source,
    channel: ChannelVariable,
    dataset: Dataset,
    carrier_hz: float | None,
    lengths: dict[str, int],
    selected: np.ndarray,
) -> np.ndarray | None:
    if spec := getattr(dataset, f"{end}_array"):
        xy_m, origin = spec.xy_m(carrier_hz and SPEED_OF_LIGHT_MPS / carrier_hz), f"{end}_array"
    elif (variable := held(source, channel, [f"{end}_xy_m"])) and 0 not in variable.shape:
        xy_m, origin = np.atleast_2d(variable.read().astype(float)), f"its {variable.name!r}"
        xy_m = xy_m if xy_m.shape[-1] == 2 else xy_m.T
        if xy_m.shape[1:] != (2,) or not np.isfinite(xy_m).all():
            raise InputError(f"{origin} is no list of [x, y] in metres. Set {end}_array instead.")
    else:
        return None
    if len(xy_m) == lengths.get(end, 1):
        return xy_m[selected]
    if spec and len(xy_m) == len(selected):
        return xy_m
    raise InputError(
        f"{channel.label} is read as {describe(lengths)}, but {origin} has {len(xy_m)} elements. "
        f"Correct `axes` or {end}_array; `tvmimo inspect` shows the likely axes."
    )
