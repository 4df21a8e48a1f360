"""The axes in which channels are written, and the small variables that go with them."""

import tempfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from tvmimo.presentation.export.formats import Contents
from tvmimo.science.models.drawable import Drawable
from tvmimo.science.models.slots import Slots
from tvmimo.science.models.source import VALUE_BYTES, Block, Source, check_count

IN_MEMORY_BYTES = 2**26  # of a realisation whose axes are being turned


class Layout:
    """The plain one: `H[realisation, (user,) time, (tone,) rx, tx]`."""

    variable = "H"
    source: Source
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    further_bytes = 0  # on the disk, beside the channels

    def __init__(
        self,
        model: Drawable,
        count: int,
        seed: int,
        wideband: bool,
        offsets_hz: np.ndarray | None,
        users: int | None = None,
    ) -> None:
        """With `users`, each of `count` is a group of so many of the model's realisations."""
        check_count(count, seed)
        self._model, self._seed, self._users = model, seed, users
        self.draws = int(count) * (users or 1)
        known = model.sounding._as_values()
        self._small: dict[str, Any] = {k: value for k, value in known.items() if value is not None}
        self._small |= {"origin": "simulated", "model": model.name, "seed": str(seed)}
        self._arrange(int(count), wideband, offsets_hz)

    def contents(self, blocks: Iterator[Block], folder: Path) -> Contents:
        """`folder` takes any temporary file."""
        if isinstance(self._model, Slots) and self._model.sounding.spacing_m:
            starts_m = self._model.starts_m(self.draws, self._seed)
            self._small["slot_start_m"] = (
                starts_m.reshape(-1, self._users) if self._users else starts_m
            )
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
        if self._users:
            self.axes = ("realisation", "user", *self.axes[1:])
            self.shape = (count, self._users, *self.shape[1:])

    def _parts(self, blocks: Iterator[Block], folder: Path) -> Iterator[np.ndarray]:
        return (block.channel for block in blocks)


class SionnaLayout(Layout):
    """`a` and `tau`. A narrowband channel is one tap without delay.

    Users lie along `rx` or `tx`, whichever end moves.
    """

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
        users = self._users or 1
        receivers, transmitters = (users, 1) if self._model.sounding.moving == "rx" else (1, users)
        self.shape = (count, receivers, rx, transmitters, tx, len(delays_s), steps)
        waiting_bytes = users * self.source.realisation_bytes
        self.further_bytes = self.draws * self._delays_s.nbytes + waiting_bytes

    def contents(self, blocks: Iterator[Block], folder: Path) -> Contents:
        count, receivers, _, transmitters = self.shape[:4]
        self._small["tau"] = np.tile(self._delays_s, (count, receivers, transmitters, 1))
        return super().contents(blocks, folder)

    def _parts(self, blocks: Iterator[Block], folder: Path) -> Iterator[np.ndarray]:
        """Time is the last axis, so each group waits in a file until it is whole."""
        users = self._users or 1
        for _, of_group in groupby(blocks, key=lambda block: block.realisation // users):
            with tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES, dir=str(folder)) as waiting:
                pieces: list[list[_Piece]] = [[] for _ in range(users)]
                for block in of_group:
                    piece = _Piece(waiting.tell(), len(block.channel))
                    pieces[block.realisation % users].append(piece)
                    waiting.write(np.ascontiguousarray(block.channel.transpose(2, 3, 1, 0)).data)
                for user, rows in self._runs():
                    yield from _joined(waiting, pieces[user], rows)

    def _runs(self) -> list[tuple[int, range]]:
        """In the file's order: a user, and some of its rows, which run over rx, tx and path."""
        _, receivers, rx, transmitters, tx, paths, _ = self.shape
        if transmitters == 1:
            return [(user, range(rx * tx * paths)) for user in range(receivers)]
        of_antennas = [range(at * tx * paths, (at + 1) * tx * paths) for at in range(rx)]
        return [(user, rows) for rows in of_antennas for user in range(transmitters)]


class _Piece(NamedTuple):
    """An array `[row, step]` in a file."""

    offset_bytes: int
    steps: int


def _joined(file: IO[bytes], pieces: list[_Piece], rows: range) -> Iterator[np.ndarray]:
    """Those rows of the pieces, end to end, and some rows at once."""
    steps = sum(piece.steps for piece in pieces)
    at_once = max(1, IN_MEMORY_BYTES // (VALUE_BYTES * steps))
    for first in rows[::at_once]:
        joined = np.empty((min(at_once, rows.stop - first), steps), np.complex64)
        start = 0
        for offset_bytes, length in pieces:
            file.seek(offset_bytes + VALUE_BYTES * first * length)
            values = np.frombuffer(file.read(VALUE_BYTES * len(joined) * length), np.complex64)
            joined[:, start : start + length] = values.reshape(-1, length)
            start += length
        yield joined


LAYOUTS = {"plain": Layout, "sionna": SionnaLayout}
