"""Match the axes that a dataset names to the shape that a file has."""

from collections.abc import Sequence

from tvmimo.config.dataset import Dataset
from tvmimo.errors import InputError
from tvmimo.ingest.variables import ChannelVariable
from tvmimo.readers.limits import MAX_ANTENNAS, MIN_SNAPSHOTS
from tvmimo.readers.source import BadFileError, Source

DEFAULT_AXES = ("time", "tone", "rx", "tx")
_HINT = "Set `axes` to the file's order; `tvmimo inspect` shows the likely one."


def resolve_axes(source: Source, channel: ChannelVariable, dataset: Dataset) -> dict[str, int]:
    """Axis -> length, in the file's order."""
    shape = channel.first.shape
    described = f"{channel.label} is {' × '.join(map(str, shape)) or 'one number'}"
    if 0 in shape:
        raise BadFileError(f"{described}, so it is empty. Export it again.")
    if source.axes is not None:
        if len(shape) != len(source.axes):
            raise InputError(f"{described}, which is no channel. Check `variable`.")
        lengths = dict(zip(source.axes, shape, strict=True))
    else:
        lengths = _fit(shape, channel.is_complex, source.drops_trailing_axes, dataset, described)
    read_as = f"{described}, read as {describe(lengths)}"
    antennas = max(lengths.get("rx", 1), lengths.get("tx", 1))
    if lengths.get("re_im", 2) != 2 or ("re_im" in lengths and channel.is_complex):
        raise InputError(f"{read_as}, but re_im is an axis of 2 in a real array. {_HINT}")
    if antennas > MAX_ANTENNAS:
        raise InputError(f"{read_as}: past the limit of {MAX_ANTENNAS} antennas an end. {_HINT}")
    if lengths["time"] < MIN_SNAPSHOTS:
        too_few = f"{read_as}: a record needs {MIN_SNAPSHOTS} snapshots or more."
        raise BadFileError(too_few if source.axes else f"{too_few} {_HINT}")
    if antennas > lengths["time"] and not (dataset.axes or source.axes):
        raise InputError(f"{read_as}, which has more antennas than snapshots. {_HINT}")
    return lengths


def describe(lengths: dict[str, int]) -> str:
    return " × ".join(f"{length} {axis}" for axis, length in lengths.items())


def _fit(
    shape: tuple[int, ...], is_complex: bool, is_matlab: bool, dataset: Dataset, described: str
) -> dict[str, int]:
    axes: Sequence[str] = dataset.axes or DEFAULT_AXES
    may_be_pairs = not is_complex and "re_im" not in axes and shape[-1:] == (2,)
    if may_be_pairs and dataset.axes is None and len(shape) <= len(axes):
        raise InputError(
            f"{described} and real, so its last axis could be two antennas or the real and "
            "imaginary parts. Say which, as in `axes: [time, rx, tx, re_im]`."
        )
    if may_be_pairs and len(shape) > len(axes):
        axes = (*axes, "re_im")
    if len(shape) > len(axes) == sum(length > 1 for length in shape):
        shape = tuple(length for length in shape if length > 1)
    if len(shape) == len(axes):
        return dict(zip(axes, shape, strict=True))

    readings = []
    toneless = [axis for axis in axes if axis != "tone"]
    if len(shape) == len(toneless):
        readings.append(dict(zip(toneless, shape, strict=True)))
    if is_matlab and dataset.axes and not {"time", "re_im"} & set(axes[len(shape) :] or ["time"]):
        padded = dict(zip(axes, shape + (1,) * (len(axes) - len(shape)), strict=True))
        if not readings or axes[-1] != "tone":
            readings.append(padded)
    if len(readings) == 2:
        readings = [reading for reading in readings if _suits_arrays(reading, dataset)] or readings
    if len(readings) == 1:
        return readings[0]
    if readings:
        raise InputError(
            f"{described}. MATLAB drops a trailing axis of 1, so it could be "
            f"{' or '.join(map(describe, readings))}. Set `axes` to [{', '.join(toneless)}] "
            f"or [{', '.join(axes[:-1])}]."
        )
    raise InputError(f"{described}, which does not fit the axes [{', '.join(axes)}]. {_HINT}")


def _suits_arrays(lengths: dict[str, int], dataset: Dataset) -> bool:
    arrays = {"rx": dataset.rx_array, "tx": dataset.tx_array}
    return all(array is None or array.size == lengths.get(end, 1) for end, array in arrays.items())
