"""How one file is to be read under one dataset entry, settled before its channel is loaded."""

from dataclasses import dataclass

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.core.geometry.elements import Elements
from tvmimo.core.record import SPEED_OF_LIGHT_MPS, Sounding
from tvmimo.reading.conditioning.faults import with_card_defaults
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.config.reading import Conditioning, Span
from tvmimo.reading.ingest.axes import Axes
from tvmimo.reading.ingest.contents import Contents, find_contents
from tvmimo.reading.ingest.matching import resolve_axes
from tvmimo.reading.ingest.paths import read_delays_s
from tvmimo.reading.ingest.timing import Timing, find_timing
from tvmimo.reading.ingest.tones import Tones, count_tones, find_tones
from tvmimo.reading.readers.limits import MIN_SNAPSHOTS, check_size
from tvmimo.reading.readers.source import BadFileError, Source


@dataclass(frozen=True, eq=False)
class Layout:
    contents: Contents
    axes: Axes
    selected: dict[str, np.ndarray]  # indices along record, time, tone, rx and tx
    timing: Timing
    tones: Tones
    delays_s: np.ndarray | None  # of a path list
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
        reasons = [note.message for note in self.timing.notes]
        fix = "Add spacing_m (with carrier_hz), interval_s, or stamps."
        raise InputError(" ".join(["nothing says how far apart its snapshots are.", *reasons, fix]))


def find_layout(source: Source, dataset: Dataset) -> Layout:
    contents = find_contents(source, dataset)
    check_size(contents.channel.label, contents.channel.first.shape)
    axes = resolve_axes(contents, dataset)
    counts = {axis: axes.length(axis) for axis in ("record", "time")}
    counts["tone"] = count_tones(contents, axes, dataset)
    selected = {axis: _select(axis, count, dataset) for axis, count in counts.items()}
    if len(selected["time"]) < MIN_SNAPSHOTS:
        raise BadFileError(
            f"select.time leaves {len(selected['time'])} snapshots, and a record needs "
            f"{MIN_SNAPSHOTS}. Select more."
        )
    tones = find_tones(contents, axes, dataset, selected["tone"])
    sounding = Sounding(tones.carrier_hz, heading_deg=dataset.heading_deg, moving=dataset.moving)
    for end in ("rx", "tx"):
        antennas = _antennas(end, axes, dataset, needs_ports=source.format == "touchstone")
        chosen = _select(end, len(antennas), dataset)
        selected[end] = antennas[chosen]
        elements = _elements(end, contents, axes, dataset, tones.carrier_hz, len(antennas), chosen)
        sounding = sounding.with_elements(end, elements)
    if len(selected["rx"]) == len(selected["tx"]) == 1:
        raise InputError(
            f"it is read as {axes}, and one antenna at each end is no MIMO channel. "
            "Check `axes` and `select`."
        )
    delays_s = None
    if "path" in axes:
        check_size("its channel", tuple(map(len, selected.values())))
        delays_s = read_delays_s(contents.delays, axes)
    timing, conditioning = find_timing(contents, axes, dataset), _conditioning(contents, dataset)
    return Layout(contents, axes, selected, timing, tones, delays_s, sounding, conditioning)


def _conditioning(contents: Contents, dataset: Dataset) -> Conditioning:
    conditioning = with_card_defaults(dataset.conditioning, contents.source.card)
    for is_wanted, name, key in (
        (conditioning.antenna_permutation, "antenna_of_chain", "antenna_permutation"),
        (conditioning.gain == "rssi", "rssi_db", "gain: rssi"),
    ):
        if is_wanted and not (contents.source.is_capture and name in contents.plain):
            raise InputError(f"`{key}` needs a Wi-Fi capture that records it. Leave it out.")
    return conditioning


def _antennas(end: str, axes: Axes, dataset: Dataset, needs_ports: bool) -> np.ndarray:
    """The places along one end's axis that hold its antennas."""
    count, ports = axes.length(end), getattr(dataset, f"{end}_ports")
    if ports is None and needs_ports:
        raise InputError(
            f"nothing says which of its {count} ports receive and which transmit. Name them, as "
            "in `rx_ports: [1, 2]` and `tx_ports: [3, 4]`, or with --rx-ports and --tx-ports."
        )
    if ports and max(ports) > count:
        raise InputError(f"{end}_ports names port {max(ports)}, but it has only {count}.")
    return np.arange(count) if ports is None else np.array(ports) - 1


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


def _elements(
    end: str,
    contents: Contents,
    axes: Axes,
    dataset: Dataset,
    carrier_hz: float | None,
    antennas: int,
    chosen: np.ndarray,
) -> Elements | None:
    if spec := getattr(dataset, f"{end}_array"):
        ports, origin = spec.built(carrier_hz and SPEED_OF_LIGHT_MPS / carrier_hz), f"{end}_array"
    elif (variable := contents.plain.get(f"{end}_xy_m")) and 0 not in variable.shape:
        xy_m, origin = np.atleast_2d(variable.read().astype(float)), f"its {variable.name!r}"
        xy_m = xy_m if xy_m.shape[-1] == 2 else xy_m.T
        if xy_m.shape[1:] != (2,) or not np.isfinite(xy_m).all():
            raise InputError(f"{origin} is no list of [x, y] in metres. Set {end}_array instead.")
        ports = Elements.flat(xy_m)
    else:
        return None
    if len(ports) == antennas:
        return ports.select(chosen)
    if spec and len(ports) == len(chosen):
        return ports
    raise InputError(
        f"{contents.channel.label} is read as {axes}, but {origin} has {len(ports)} elements. "
        f"Correct `axes` or {end}_array; `tvmimo inspect` shows the likely axes."
    )
