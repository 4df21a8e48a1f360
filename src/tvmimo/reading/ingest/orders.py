"""How likely each order of an array's axes is, from its values and the file's other variables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.ingest.contents import Contents
from tvmimo.reading.ingest.evidence import (
    Axis,
    Known,
    delay_lengths,
    known_lengths,
    measure,
    spacing_in_wavelengths,
    without_constants,
)
from tvmimo.reading.readers.limits import MIN_SNAPSHOTS

Order = tuple[str, ...]

_USUAL_ORDERS = ("time tone rx tx", "time rx tx tone", "rx tx tone time", "rx tx time tone")
# Of Wi-Fi, of FFTs, and of network analysers.
_USUAL_TONE_COUNTS = {30, 52, 56, 114, 242, 201, 401, 801, 1601, *(2**n for n in range(5, 13))}
_FINE_SPACING_WL = 0.2


@dataclass(frozen=True)
class Ranking:
    scores: dict[Order, float]  # roughly log-odds, the best first
    support: dict[Order, float]  # the part of each that rests on facts
    measured: list[Axis]
    known: Known
    delays: tuple[int, ...]


def rank_orders(
    values: np.ndarray, shape: tuple[int, ...], contents: Contents, dataset: Dataset
) -> Ranking:
    """`values` are the channel of that `shape`, or a block of it. All orders name tones `tone`."""
    values = np.where(np.isfinite(values), values, 0).astype(complex, copy=False)
    values = without_constants(values)
    values /= np.abs(values).max(initial=0) or 1
    spacing_wl = spacing_in_wavelengths(contents, dataset)
    measured = [
        replace(measure(values, place, spacing_wl), length=length)
        for place, length in enumerate(shape)
    ]
    known, delays = known_lengths(contents, dataset, shape), delay_lengths(contents, shape)

    orders = list(dict.fromkeys(_orders(len(shape), contents.channel.first.is_stack)))
    if dataset.each_file == "snapshot":
        orders = [order for order in orders if order[0] == "time"]
    support = {order: _support(order, measured, known, delays) for order in orders}
    scores = {order: support[order] + _prior(order, measured) for order in orders}
    for order in orders:
        if measured[order.index("time")].is_uncorrelated:
            scores[order] -= 4
            # Coarse snapshots do not correlate either, so only a fine spacing rules the axis out.
            support[order] -= 4 * (spacing_wl is not None and spacing_wl < _FINE_SPACING_WL)
    scores = dict(sorted(scores.items(), key=lambda item: -item[1]))
    return Ranking(scores, support, measured, known, delays)


def _orders(count: int, is_stack: bool) -> Iterator[Order]:
    """Time and tones anywhere, records first or last, and each end's axes side by side."""
    records = [None, 0, count - 1] if count > 4 else [None, 0] if is_stack else [None]
    for time in range(count):
        for tone in (*range(count), None):
            for record in records:
                places = {time: "time", tone: "tone", record: "record"}
                taken = [place for place in (time, tone, record) if place is not None]
                rest = [place for place in range(count) if place not in taken]
                if (
                    len(set(taken)) < len(taken)
                    or not rest
                    or (is_stack and 0 not in (time, record))
                ):
                    continue
                for first, second in (("rx", "tx"), ("tx", "rx")):
                    for split in range(1, len(rest) + 1):
                        ends = {p: first if n < split else second for n, p in enumerate(rest)}
                        yield tuple(ends.get(place) or places[place] for place in range(count))


def _length(name: str, order: Order, measured: list[Axis]) -> int:
    return math.prod(axis.length for own, axis in zip(order, measured, strict=True) if own == name)


def _support(order: Order, measured: list[Axis], known: Known, delays: tuple[int, ...]) -> float:
    """Roughly the log-odds of an order, from facts alone. Only these can rule an order out."""
    time = measured[order.index("time")]
    score = -20.0 * (time.length < MIN_SNAPSHOTS)
    score += sum(10 * (n == _length(name, order, measured)) for name, (n, _) in known.items())
    score += 10 * (_length("tone", order, measured) in delays)
    score -= 4 * (max(_length(end, order, measured) for end in ("rx", "tx")) > 128)
    # An array of up to four axes seldom spends two on one end.
    return score - 4 * (len(order) <= 4 and len(set(order)) < len(order))


def _prior(order: Order, measured: list[Axis]) -> float:
    """The same from what campaigns usually look like, and what motion usually does."""
    time = measured[order.index("time")]
    score = math.log2(time.length or 1) + 2 * time.coherence - 3 * time.is_impulse_response
    if time.pace is not None:
        score -= min(4 * max(math.log10(0.3 / time.pace), 0), 10)
    for name, axis in zip(order, measured, strict=True):
        if name == "tone":
            score += 1.5 * (axis.length in _USUAL_TONE_COUNTS) + 2 * (len(order) > 3)
            score += 5 * max(axis.coherence - 0.6, 0) * min(axis.length / 4, 2)
        elif name in ("rx", "tx"):
            score -= 3 * math.log2(max(axis.length, 16) / 16)
        elif name == "record":
            score -= 3 * axis.coherence
    if "rx" in order and "tx" in order:
        score += 1.5 + 1.5 * (_length("rx", order, measured) == _length("tx", order, measured))
        score += 1.5 * (abs(order.index("rx") - order.index("tx")) == 1)
        score += 0.5 * (order.index("rx") < order.index("tx"))
    usual = [tuple(name for name in names.split() if name in order) for names in _USUAL_ORDERS]
    return score + (tuple(n for n in order if n != "record") in usual) + 0.1 * ("rx" in order)
