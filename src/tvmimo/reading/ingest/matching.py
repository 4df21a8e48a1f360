"""Settle a channel's axes: the format's, the dataset's, the file's own, or the default."""

from dataclasses import replace

from tvmimo.core.errors import InputError
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.ingest.axes import Axes
from tvmimo.reading.ingest.channel import ChannelVariable
from tvmimo.reading.ingest.contents import Contents
from tvmimo.reading.ingest.fitting import AXES_HINT, fit_axes
from tvmimo.reading.readers.limits import MAX_ANTENNAS, MIN_SNAPSHOTS
from tvmimo.reading.readers.source import BadFileError

_ONE_SWEEP = "it is one sweep, and so one snapshot. Give all the sweeps of a track as `files`."
_ONE_SNAPSHOT = (
    "it holds one snapshot. Give all the files of a track, and set `each_file: snapshot`."
)


def resolve_axes(contents: Contents, dataset: Dataset) -> Axes:
    source, channel = contents.source, contents.channel
    shape = channel.first.shape
    described = f"{channel.label} is {' × '.join(map(str, shape)) or 'one number'}"
    if 0 in shape:
        raise BadFileError(f"{described}, so it is empty. Export it again.")
    own = source.axes or (None if dataset.axes else channel.first.usual_axes)
    if own is None:
        axes = fit_axes(contents, dataset, described)
    elif len(shape) != len(own):
        raise InputError(f"{described}, which is no channel. Check `variable`.")
    elif "time" not in own or (source.format == "touchstone" and shape[0] == 1):
        raise BadFileError(_ONE_SWEEP if source.format == "touchstone" else _ONE_SNAPSHOT)
    else:
        axes = _with_receivers_as_track(Axes(own, shape, "file"), channel)
    if channel.first.grid and axes.names[0] == "time" and "record" not in axes:
        axes = _unfolded(axes, channel.first.grid)
    read_as = f"{described}, read as {axes}"
    antennas = max(axes.length("rx"), axes.length("tx"))
    if "re_im" in axes and (axes.length("re_im") != 2 or channel.is_complex):
        raise InputError(f"{read_as}, but re_im is an axis of 2 in a real array. {AXES_HINT}")
    if antennas > MAX_ANTENNAS:
        raise InputError(
            f"{read_as}: past the limit of {MAX_ANTENNAS} antennas an end. {AXES_HINT}"
        )
    if axes.length("time") < MIN_SNAPSHOTS:
        too_few = f"{read_as}: a record needs {MIN_SNAPSHOTS} snapshots or more."
        losses = [note.message for note in (*source.notes, *channel.first.notes)]
        is_certain = own or (channel.first.is_stack and axes.names[0] == "time")
        causes = [*losses, *_other_track(axes)] if is_certain else [AXES_HINT]
        raise BadFileError(" ".join([too_few, *causes]))
    return axes


def _with_time_at(names: tuple[str, ...], place: int) -> tuple[str, ...]:
    others = ["record" if name == "time" else name for name in names]
    return (*others[:place], "time", *others[place + 1 :])


def _with_receivers_as_track(axes: Axes, channel: ChannelVariable) -> Axes:
    """Sionna RT traces a track as a row of receivers, each with a single time step."""
    if axes.names.count("rx") == 2 and axes.length("time") == 1 and not channel.first.named_axes:
        place = axes.names.index("rx")
        if axes.shape[place] >= MIN_SNAPSHOTS:
            return replace(axes, names=_with_time_at(axes.names, place))
    return axes


def _other_track(axes: Axes) -> list[str]:
    """The fix for a simulator's file whose own axis of time is not the track."""
    if axes.origin == "file" and axes.length("time") == 1:
        for place, (name, length) in enumerate(zip(axes.names, axes.shape, strict=True)):
            if name in ("record", "rx", "tx") and length >= MIN_SNAPSHOTS:
                names = ", ".join(_with_time_at(axes.names, place))
                return [f"If its {length} {name} are the snapshots, set `axes: [{names}]`."]
    return []


def _unfolded(axes: Axes, grid: tuple[int, ...]) -> Axes:
    """In a matrix of cells, the longest side counts snapshots, and the others records."""
    lead = _with_time_at(("record",) * len(grid), grid.index(max(grid)))
    unfolded = replace(
        axes, names=(*lead, *axes.names[1:]), shape=(*grid, *axes.shape[1:]), is_unfolded=True
    )
    if sorted(grid)[-2] < MIN_SNAPSHOTS:
        return unfolded
    doubt = (
        f"Of its {' × '.join(map(str, grid[::-1]))} cells, the longer side is taken for time. Set "
        f"`axes` to [{', '.join((*lead[::-1], *axes.names[1:]))}] to confirm that, or swap the "
        "first two."
    )
    return replace(unfolded, doubt=f"{axes.doubt} {doubt}".strip())
