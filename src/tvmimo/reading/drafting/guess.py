"""The likely axes of an array, and every other order that the evidence leaves open."""

from dataclasses import dataclass
from itertools import compress, zip_longest

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.ingest.contents import Contents
from tvmimo.reading.ingest.evidence import Axis, Known
from tvmimo.reading.ingest.orders import Order, rank_orders
from tvmimo.reading.ingest.parts import Parts, find_parts
from tvmimo.reading.readers.source import join_parts

_MAX_AXES = 8
_CLOSE_SCORE = 2.0
_RULED_OUT = 3.5


@dataclass(frozen=True)
class Guess:
    axes: Order
    evidence: tuple[str, ...]  # for each axis
    doubt: str  # empty where the evidence settles the order


def guess_axes(contents: Contents, dataset: Dataset) -> Guess:
    channel = contents.channel
    values = channel.read([])
    named = channel.first.named_axes
    if grid := channel.first.grid:  # one run of a matrix of cells, along its longest side
        runs = np.moveaxis(values.reshape(*grid, -1), grid.index(max(grid)), -2)
        values = runs[(0,) * (len(grid) - 1)].reshape(-1, *values.shape[1:])
    parts = None if channel.is_complex else _parts(values, named)
    if values.ndim - bool(parts) > 4:
        is_long = [length > 1 for length in values.shape]
        parts = parts and _renumbered(parts, is_long)
        values, named = values.squeeze(), tuple(compress(named, is_long))
    if parts:
        values = join_parts(*np.moveaxis(values, parts.place, 0))
        named = named[: parts.place] + named[parts.place + 1 :]
    if not 2 <= values.ndim <= _MAX_AXES:
        raise InputError(
            f"{channel.label} has {values.ndim} axes, which gives no guess. Name them in `axes`."
        )
    ranking = rank_orders(values, values.shape, contents, dataset)
    scores, support, delays = ranking.scores, ranking.support, ranking.delays
    best, *others = [order for order in scores if _agrees(order, named, values.shape)] or scores

    def spelt(order: Order, place: int | None = parts and parts.place) -> Order:
        pairs = zip(order, ranking.measured, strict=True)
        names = [_kind_of_tones(a, contents, delays) if n == "tone" else n for n, a in pairs]
        names = [own if own in ("delay", "path") else n for n, own in zip_longest(names, named)]
        return tuple(names) if place is None else (*names[:place], "re_im", *names[place:])

    rivals: dict[str, Order] = {}
    for order in others:
        if support[order] > support[best] - _RULED_OUT:
            rivals.setdefault(_confusion(best, order), order)
    doubts = [
        f"{confusion}: [{', '.join(spelt(order))}] "
        + ("fits nearly as well" if scores[order] > scores[best] - _CLOSE_SCORE else "fits too")
        for confusion, order in rivals.items()
        if confusion
    ]
    if "delay" in spelt(best) and not delays:
        doubts.append("the delay taps could be a path list, which needs `path` and `delays`")
    if parts and values.ndim == 3:
        which = "the last axis" if parts.place == 3 else "the axis of 2"
        doubts.append(f"{which} could be two antennas of real-only data")
    if parts and not parts.is_clear:
        other = ", ".join(spelt(best, parts.rivals[0]))
        doubts.append(f"re_im could be another axis of 2: [{other}] fits too")
    if "" in rivals:
        several = ", nor how many axes each has" if len(set(best)) < len(best) else ""
        doubts.append(f"the data cannot tell rx from tx{several}")
    pairs = zip(spelt(best, None), ranking.measured, strict=True)
    evidence = [_evidence(*pair, ranking.known) for pair in pairs]
    if parts:
        evidence.insert(parts.place, "an axis of 2 in a real array")
    return Guess(spelt(best), tuple(evidence), "; ".join(doubts))


def _parts(values: np.ndarray, named: Order) -> Parts | None:
    """Magnitudes have no sign, and an inner axis of 2 in four such axes is more likely antennas."""
    if "re_im" in named:
        return Parts(named.index("re_im"), is_clear=True)
    if values.ndim < 4 or 2 not in values.shape:
        return None
    if values.ndim == 4 and values.shape[-1] != 2 and not np.any(values < 0):
        return None
    return find_parts(values.shape, lambda: values)


def _renumbered(parts: Parts, is_kept: list[bool]) -> Parts:
    place, *rivals = (sum(is_kept[:own]) for own in (parts.place, *parts.rivals))
    return Parts(place, parts.is_clear, tuple(rivals))


def _agrees(order: Order, named: Order, shape: tuple[int, ...]) -> bool:
    """With the axes that the file itself names, as far as it does."""
    return all(
        own in ("", name) or length == 1 or (name == "tone" and own in ("delay", "path"))
        for name, own, length in zip(order, named, shape, strict=False)
    )


def _confusion(best: Order, other: Order) -> str:
    """The gravest difference between two orders; empty if they differ only in the ends."""
    if best.index("time") != other.index("time"):
        return "time could be another axis"
    for name, confusion in (
        ("record", "an axis could count records"),
        ("tone", "tones could be antennas"),
    ):
        if [own == name for own in best] != [own == name for own in other]:
            return confusion
    return ""


def _kind_of_tones(axis: Axis, contents: Contents, delays: tuple[int, ...]) -> str:
    if contents.delays is None or axis.length not in delays:
        return "delay" if axis.is_impulse_response else "tone"
    steps = np.diff(contents.delays.read().ravel())
    are_taps = len(delays) == 1 and np.ptp(steps) <= 0.05 * abs(steps.mean())
    return "delay" if are_taps else "path"


def _evidence(name: str, axis: Axis, known: Known) -> str:
    reasons = [f"neighbours correlate at {axis.coherence:.2f}"] if axis.length > 1 else []
    if name == "delay":
        reasons.append(f"a quarter of it holds {axis.peak_share:.0%} of the power")
    if name in known and known[name][0] == axis.length:
        reasons.append(f"as long as {known[name][1]}")
    elif name == "path":
        reasons.append("the file has a delay for each")
    elif name == "time":
        reasons.append("long enough for a track")
    elif name == "tone" and axis.pace is not None and axis.pace < 0.1:
        reasons.append("too smooth for snapshots at that spacing")
    elif name in ("rx", "tx") and axis.length <= 16:
        reasons.append("short enough for an array")
    return "; ".join(reasons)
