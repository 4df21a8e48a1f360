"""The frequencies of a file's tones, or of those that its delay taps or paths become."""

import math
from dataclasses import dataclass

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.core.record import Note
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.ingest.axes import Axes
from tvmimo.reading.ingest.contents import Contents, Scaled
from tvmimo.reading.readers.limits import MIN_CARRIER_HZ
from tvmimo.reading.readers.names import RADIO_HZ

# For a path list, unless the dataset says otherwise: a band of 20 MHz.
PATH_TONE_COUNT = 32
PATH_TONE_SPACING_HZ = 625e3


@dataclass(frozen=True, eq=False)
class Tones:
    offsets: np.ndarray  # of the selected tones
    are_in_hz: bool  # from the carrier; otherwise only their ratios mean anything
    carrier_hz: float | None
    notes: tuple[Note, ...] = ()
    fft_offsets: np.ndarray | None = None  # were they in an FFT's order; None if the order is known


def count_tones(contents: Contents, axes: Axes, dataset: Dataset) -> int:
    if "path" in axes:
        usual = PATH_TONE_COUNT if axes.length("tone") > 1 else 1  # one path is alike on all tones
        if (listed_hz := _listed_for_paths(contents, dataset)) is not None:
            return len(listed_hz)
        return dataset.tone_count or len(dataset.tone_offsets_hz or ()) or usual
    if dataset.tone_count or dataset.delays:
        raise InputError(
            "tone_count and delays are for path lists. Name the `path` axis in `axes`."
        )
    return axes.length("tone")


def find_tones(contents: Contents, axes: Axes, dataset: Dataset, selected: np.ndarray) -> Tones:
    count = count_tones(contents, axes, dataset)
    carrier_hz = dataset.carrier_hz or contents.number("carrier_hz")
    if carrier_hz is not None and carrier_hz < MIN_CARRIER_HZ:
        raise InputError(f"its carrier_hz is {carrier_hz:g}, which is not in Hz. Set carrier_hz.")
    notes: list[Note] = []
    if dataset.tone_offsets_hz is not None:
        frequencies_hz = _stated(np.array(dataset.tone_offsets_hz), count, selected)
    elif "path" in axes and (listed_hz := _listed_for_paths(contents, dataset)) is not None:
        frequencies_hz = listed_hz[selected]
    elif (
        dataset.tone_spacing_hz is None
        and (own := _of_file(contents, axes, count, notes)) is not None
    ):
        frequencies_hz = own[selected]
    else:
        spacing_hz = dataset.tone_spacing_hz or _spacing_of_file(contents, axes, count)
        numbers, bins = _tone_numbers(contents, axes, count)
        step = spacing_hz or 1
        fft_offsets = None if bins is None else bins[selected] * step
        are_in_hz = spacing_hz is not None
        return Tones(numbers[selected] * step, are_in_hz, carrier_hz, tuple(notes), fft_offsets)

    if not _are_absolute(frequencies_hz, carrier_hz, contents.source.format):
        return Tones(frequencies_hz, True, carrier_hz)
    if carrier_hz is None:
        carrier_hz = float(frequencies_hz.min() + frequencies_hz.max()) / 2
        message = f"Took the middle of the band, {carrier_hz / 1e9:.6g} GHz, for the carrier."
        notes.append(Note("step", "carrier", message))
    return Tones(frequencies_hz - carrier_hz, True, carrier_hz, tuple(notes))


def _listed_for_paths(contents: Contents, dataset: Dataset) -> np.ndarray | None:
    """The file's own tones, unless the dataset chooses others."""
    is_chosen = dataset.tone_count or dataset.tone_spacing_hz or dataset.tone_offsets_hz
    if is_chosen or contents.frequencies is None:
        return None
    if sum(length > 1 for length in contents.frequencies.variable.shape) != 1:
        return None
    listed_hz = contents.frequencies.read().ravel()
    is_usable = np.isfinite(listed_hz).all() and len(np.unique(listed_hz)) == len(listed_hz) > 0
    return listed_hz if is_usable else None


def _stated(offsets_hz: np.ndarray, count: int, selected: np.ndarray) -> np.ndarray:
    if len(offsets_hz) not in (count, len(selected)):
        raise InputError(
            f"it has {count} tones, but tone_offsets_hz lists {len(offsets_hz)}. Correct that, or "
            "`axes`."
        )
    return offsets_hz[selected] if len(offsets_hz) == count else offsets_hz


def _of_file(contents: Contents, axes: Axes, count: int, notes: list[Note]) -> np.ndarray | None:
    if contents.frequencies is None or "delay" in axes or "path" in axes:
        return None
    variable = contents.frequencies.variable
    if (frequencies_hz := _along_tones(contents.frequencies, axes)) is not None:
        if np.isfinite(frequencies_hz).all() and len(np.unique(frequencies_hz)) == count:
            return frequencies_hz
    elif (length := math.prod(variable.shape)) > 1 and length in axes.shape:
        message = (
            f"{variable.name!r} lists {length} tones, but the channel is read as {axes}. "
            "Check `axes`."
        )
        notes.append(Note("warning", "suspect_axes", message))
    return None


def _spacing_of_file(contents: Contents, axes: Axes, count: int) -> float | None:
    if "delay" not in axes:
        return contents.number("tone_spacing_hz") or (
            PATH_TONE_SPACING_HZ if "path" in axes else None
        )
    tap_spacing_s = contents.number("tap_spacing_s")
    if (
        contents.delays
        and count > 1
        and (taps_s := _along_tones(contents.delays, axes)) is not None
    ):
        steps_s = np.diff(taps_s)
        if np.ptp(steps_s) > 0.05 * abs(steps_s.mean()):
            raise InputError(
                f"its {contents.delays.variable.name!r} are unevenly spaced, so they are no taps. "
                "Name that axis `path` in `axes`."
            )
        if 0 < steps_s.mean() < 1e-3:  # anything longer counts taps, or lost its unit
            tap_spacing_s = tap_spacing_s or float(steps_s.mean())
    return 1 / (count * tap_spacing_s) if tap_spacing_s else contents.number("tone_spacing_hz")


def _along_tones(scaled: Scaled, axes: Axes) -> np.ndarray | None:
    """One value for each tone or tap, also from a table, which repeats it in every row."""
    if math.prod(scaled.variable.shape) == axes.length("tone"):
        return scaled.read().ravel()
    if scaled.variable.is_stack and math.prod(scaled.variable.shape[1:]) == axes.length("tone"):
        return scaled.read()[0].ravel()
    if scaled.variable.shape != axes.shape:
        return None
    return np.fmin.reduce(axes.in_standard_order(scaled.read()), axis=(0, 1, 3, 4, 5))


def _tone_numbers(
    contents: Contents, axes: Axes, count: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """In steps of the spacing, from the carrier; and the same as an FFT's bins, if they may be."""
    if "delay" in axes:
        return np.fft.fftfreq(count, 1 / count), None
    variable, listed_hz = contents.plain.get("tone_numbers"), _of_file(contents, axes, count, [])
    numbers = np.arange(count, dtype=float)
    if variable is not None and variable.shape == (count,):
        numbers = variable.read().astype(float)
    elif listed_hz is not None and np.any(np.diff(listed_hz) < 0):  # the order still holds
        numbers = listed_hz / np.diff(np.sort(listed_hz)).min()
    if numbers.min() < 0:
        return numbers, None
    centred = numbers - (numbers.min() + numbers.max()) / 2
    if listed_hz is not None or "path" in axes or np.any(np.diff(numbers) < 0):
        return centred, None
    bins = numbers - numbers[0] if np.ptp(numbers) < count else numbers  # some may be left out
    size = bins[-1] + 1
    return centred, np.where(bins < size / 2, bins, bins - size)


def _are_absolute(frequencies_hz: np.ndarray, carrier_hz: float | None, format_name: str) -> bool:
    """Offsets lie around zero, or start there; frequencies lie around the carrier."""
    middle_hz = (frequencies_hz.min() + frequencies_hz.max()) / 2
    if format_name == "touchstone":
        return True
    if carrier_hz is not None:
        return bool(frequencies_hz.min() > 0 and middle_hz > carrier_hz / 2)
    return bool(frequencies_hz.min() >= RADIO_HZ)
