"""The likely axes of an array, and every other order that the evidence leaves open."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tvmimo.config.dataset import Dataset
from tvmimo.drafting.evidence import (
    Axis,
    Known,
    delay_lengths,
    known_lengths,
    measure,
    spacing_in_wavelengths,
    without_constants,
)
from tvmimo.errors import InputError
from tvmimo.ingest.contents import Contents
from tvmimo.readers.limits import MIN_SNAPSHOTS
from tvmimo.readers.source import join_parts

Order = tuple[str, ...]

_USUAL_ORDERS = ("time tone rx tx", "time rx tx tone", "rx tx tone time", "rx tx time tone")
# Of Wi-Fi, of FFTs, and of network analysers.
_USUAL_TONE_COUNTS = {30, 52, 56, 114, 242, 201, 401, 801, 1601, *(2**n for n in range(5, 13))}
_MAX_AXES = 8
_CLOSE_SCORE = 2.0
_RULED_OUT = 3.5
_FINE_SPACING_WL = 0.2


@dataclass(frozen=True)
class Guess:
    axes: Order
    evidence: tuple[str, ...]  # for each axis
    doubt: str  # empty where the evidence settles the order


def guess_axes(contents: Contents, dataset: Dataset) -> Guess:
    channel = contents.channel
    values = channel.read([])
    has_pairs = not channel.is_complex and values.ndim > 3 and values.shape[-1] == 2
    if has_pairs:
        values = join_parts(values[..., 0], values[..., 1])
    values = values.squeeze() if values.ndim > 4 else values
    if not 2 <= values.ndim <= _MAX_AXES:
        raise InputError(
            f"{channel.label} has {values.ndim} axes, which gives no guess. Name them in `axes`."
        )
    values = np.where(np.isfinite(values), values, 0).astype(complex, copy=False)
    values = without_constants(values)
    values /= np.abs(values).max(initial=0) or 1
    spacing_wl = spacing_in_wavelengths(contents, dataset)
    measured = [measure(values, place, spacing_wl) for place in range(values.ndim)]
    known, delays = (
        known_lengths(contents, dataset, values.shape),
        delay_lengths(contents, values.shape),
    )

    orders = list(dict.fromkeys(_orders(values.ndim, channel.first.is_stack)))
    if dataset.each_file == "snapshot":
        orders = [order for order in orders if order[0] == "time"]
    support = {order: _support(order, measured, known, delays) for order in orders}
    scores = {order: support[order] + _prior(order, measured) for order in orders}
    for order in orders:
        if measured[order.index("time")].is_uncorrelated:
            scores[order] -= 4
            # Coarse snapshots do not correlate either, so only a fine spacing rules the axis out.
            support[order] -= 4 * (spacing_wl is not None and spacing_wl < _FINE_SPACING_WL)
    best, *others = sorted(orders, key=lambda order: -scores[order])

    def spelt(order: Order) -> Order:
        pairs = zip(order, measured, strict=True)
        names = [_kind_of_tones(a, contents, delays) if n == "tone" else n for n, a in pairs]
        return (*names, "re_im") if has_pairs else tuple(names)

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
    if has_pairs and values.ndim == 3:
        doubts.append("the last axis could be two antennas of real-only data")
    if "" in rivals:
        several = ", nor how many axes each has" if len(set(best)) < len(best) else ""
        doubts.append(f"the data cannot tell rx from tx{several}")
    evidence = [_evidence(*pair, known) for pair in zip(spelt(best), measured, strict=False)]
    evidence += ["a last axis of 2 in a real array"] if has_pairs else []
    return Guess(spelt(best), tuple(evidence), "; ".join(doubts))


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
