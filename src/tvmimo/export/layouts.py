"""The axes in which channels are written, and the small variables that go with them."""

import tempfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import IO, Any

import numpy as np

from tvmimo.export.formats import Contents
from tvmimo.models.drawable import Drawable
from tvmimo.models.slots import Slots
from tvmimo.models.source import VALUE_BYTES, Block, Source, check_count

IN_MEMORY_BYTES = 2**26  # of a realisation whose axes are being turned


class Layout:
    """The plain one: `H[realisation, time, (tone,) rx, tx]`."""

    variable = "H"
    source: Source
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    further_bytes = 0  # on the disk, beside the channels

    def __init__(
        self, model: Drawable, count: int, seed: int, wideband: bool, offsets_hz: np.ndarray | None
    ) -> None:
        check_count(count, seed)
        self._model, self._seed = model, seed
        known = model.sounding._as_values()
        self._small: dict[str, Any] = {k: value for k, value in known.items() if value is not None}
        self._small |= {"origin": "simulated", "model": model.name, "seed": str(seed)}
        self._arrange(int(count), wideband, offsets_hz)

    def contents(self, blocks: Iterator[Block], folder: Path) -> Contents:
        """`folder` takes any temporary file."""
        if isinstance(self._model, Slots) and self._model.sounding.spacing_m:
            self._small["slot_start_m"] = self._model.starts_m(self.shape[0], self._seed)
        parts = self._parts(blocks, folder)
        return Contents(self.variable, self.axes, self.shape, parts, self._small)

    def _arrange(self, count: int, wideband: bool, offsets_hz: np.ndarray | None) -> None:
        steps, rx, tx = self._model.shape
        if wideband:
            self._small["tone_offsets_hz"], self.source = self._model._tone_source(offsets_hz)
            self.axes = ("realisation", "time", "tone", "rx", "tx")
            self.shape = (count, steps, self.source.width, rx, tx)
        else:
            self.source = self._model._source()
            self.axes, self.shape = ("realisation", "time", "rx", "tx"), (count, steps, rx, tx)

    def _parts(self, blocks: Iterator[Block], folder: Path) -> Iterator[np.ndarray]:
        return (block.channel for block in blocks)


class SionnaLayout(Layout):
    """`a` and `tau`. A narrowband channel is one tap without delay."""

    variable = "a"
    axes = ("realisation", "rx", "rx_ant", "tx", "tx_ant", "path", "time")

    def _arrange(self, count: int, wideband: bool, offsets_hz: np.ndarray | None) -> None:
        steps, rx, tx = self._model.shape
        if wideband:
            delays_s, self.source = self._model._tap_source()
            # Sionna takes no negative delay, and a record's delays have no true origin.
            shift_s = max(-delays_s[0], 0)
            delays_s = delays_s + shift_s
            self._small["tone_offsets_hz"] = self._model._fitted_tones()
            self._small["delay_shift_s"] = shift_s
        else:
            delays_s, self.source = np.zeros(1), self._model._source()
        self._delays_s = delays_s.astype(np.float32)
        self.shape = (count, 1, rx, 1, tx, len(delays_s), steps)
        self.further_bytes = count * self._delays_s.nbytes + self.source.realisation_bytes

    def contents(self, blocks: Iterator[Block], folder: Path) -> Contents:
        self._small["tau"] = np.tile(self._delays_s, (self.shape[0], 1, 1, 1))
        return super().contents(blocks, folder)

    def _parts(self, blocks: Iterator[Block], folder: Path) -> Iterator[np.ndarray]:
        """Time is the last axis, so each realisation waits in a file until it is whole."""
        for _, of_one in groupby(blocks, key=lambda block: block.realisation):
            with tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES, dir=str(folder)) as waiting:
                lengths = []
                for block in of_one:
                    waiting.write(np.ascontiguousarray(block.channel.transpose(2, 3, 1, 0)).data)
                    lengths.append(len(block.channel))
                yield from _joined(waiting, int(np.prod(self.shape[1:-1])), lengths)


def _joined(file: IO[bytes], rows: int, lengths: list[int]) -> Iterator[np.ndarray]:
    """`file` holds a `[row, length]` array for each length. This gives whole rows, some at once."""
    at_once = max(1, IN_MEMORY_BYTES // (VALUE_BYTES * sum(lengths)))
    for first in range(0, rows, at_once):
        joined = np.empty((min(at_once, rows - first), sum(lengths)), np.complex64)
        start = 0
        for length in lengths:
            file.seek(VALUE_BYTES * (rows * start + first * length))
            values = np.frombuffer(file.read(VALUE_BYTES * len(joined) * length), np.complex64)
            joined[:, start : start + length] = values.reshape(-1, length)
            start += length
        yield joined


LAYOUTS = {"plain": Layout, "sionna": SionnaLayout}
