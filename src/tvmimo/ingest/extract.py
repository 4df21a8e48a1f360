"""Carry out a plan: the selected values as complex `[time, tone, rx, tx]`, with their stamps."""

import math

import numpy as np

from tvmimo.conditioning.series import Series
from tvmimo.ingest.axes import DEFAULT_AXES, describe
from tvmimo.ingest.layout import Plan
from tvmimo.ingest.variables import held
from tvmimo.readers.source import join_parts
from tvmimo.record import Note


def extract_series(plan: Plan, notes: list[Note]) -> Series:
    notes.append(Note("step", "read", f"Read {plan.channel.label} as {describe(plan.lengths)}."))
    values = _in_standard_order(plan.channel.read(notes), plan.lengths)
    if not np.iscomplexobj(values) or not np.any(np.abs(values.imag) > 0):
        message = (
            "The data are real only, so they lack the phase that every stage needs. Name both "
            "parts under `variable`, or the re_im axis under `axes`."
        )
        notes.append(Note("warning", "real_only", message))

    tone_offsets = _tone_offsets(plan, values.shape[1])
    if "delay" in plan.lengths:
        values = np.fft.fft(values.astype(complex), axis=1)
        message = (
            f"Turned {values.shape[1]} delay taps into as many tones, in the order of the FFT."
        )
        notes.append(Note("step", "delay_to_tones", message))
    if plan.conditioning.antenna_permutation:
        chain_of_antenna = np.argsort(_read_held(plan, "antenna_of_chain"), axis=1)
        values = np.take_along_axis(values, chain_of_antenna[:, None, :, None], axis=2)
        message = "Put the receive chains of each packet in the order of their antennas."
        notes.append(Note("step", "antenna_permutation", message))

    for position, (axis, indices) in enumerate(plan.selected.items()):
        if not np.array_equal(indices, np.arange(count := values.shape[position])):
            values = values.take(indices, axis=position)
            notes.append(Note("step", "select", f"Selected {len(indices)} of {count} on {axis}."))
    snapshots = plan.selected["time"]
    rssi_db = None
    if plan.conditioning.gain == "rssi":
        rssi_db = _read_held(plan, "rssi_db")[snapshots]
        rssi_db = rssi_db[:, plan.selected["rx"]] if rssi_db.shape[1] > 1 else rssi_db
    channel = np.array(values, complex, order="C")  # a copy, which conditioning may overwrite
    return Series(channel, _stamps(plan, notes), tone_offsets[plan.selected["tone"]], rssi_db)


def _in_standard_order(values: np.ndarray, lengths: dict[str, int]) -> np.ndarray:
    axes = ["tone" if axis == "delay" else axis for axis in lengths]
    absent = [axis for axis in (*DEFAULT_AXES, "re_im") if axis not in axes]
    values = values.reshape(*lengths.values(), *[1] * len(absent))
    values = values.transpose([(axes + absent).index(axis) for axis in (*DEFAULT_AXES, "re_im")])
    return join_parts(values[..., 0], values[..., 1]) if "re_im" in axes else values[..., 0]


def knows_tones(plan: Plan) -> bool:
    variable = held(plan.source, plan.channel, ["tone_offsets_hz"])
    is_table = plan.source.format in ("csv", "parquet")
    return bool(variable and not is_table and math.prod(variable.shape) == plan.lengths.get("tone"))


def _tone_offsets(plan: Plan, tones: int) -> np.ndarray:
    if "delay" in plan.lengths:
        return np.fft.fftfreq(tones)
    variable = held(plan.source, plan.channel, ["tone_offsets_hz"])
    if variable is not None and math.prod(variable.shape) == tones:
        offsets = variable.read().astype(float).ravel()
        if np.isfinite(offsets).all():
            return offsets
    return np.arange(tones, dtype=float)


def _stamps(plan: Plan, notes: list[Note]) -> np.ndarray:
    timing, snapshots = plan.timing, plan.selected["time"]
    if timing.stamps is not None:
        quantity = "positions along the track" if timing.has_positions else "times"
        message = f"Took the {quantity} from {timing.stamps.name!r}, in {timing.stamp_unit}."
        notes.append(Note("step", "stamps", message))
        return timing.read_stamps(plan.lengths["time"])[snapshots]
    numbers = plan.source.snapshot_numbers
    return np.arange(len(snapshots), dtype=float) if numbers is None else numbers[snapshots]


def _read_held(plan: Plan, name: str) -> np.ndarray:
    variable = held(plan.source, plan.channel, [name])
    assert variable is not None  # the plan has checked
    return variable.read()
