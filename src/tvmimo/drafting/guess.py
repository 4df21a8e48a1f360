"""The likely axes of an array, from its lengths, its data and the file's other variables."""

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from tvmimo.conditioning.health import lag_one_coherence
from tvmimo.conditioning.series import power
from tvmimo.errors import InputError
from tvmimo.ingest.variables import ChannelVariable, held
from tvmimo.readers.limits import MIN_SNAPSHOTS
from tvmimo.readers.names import STAMP_UNITS
from tvmimo.readers.source import Source, join_parts

_USUAL_ORDERS = ("time tone rx tx", "time rx tx tone", "rx tx tone time", "rx tx time tone")
_AXIS_SETS = ("time tone rx tx", "time rx tx", "time tone rx", "time rx")
_DESCRIBED_BY = {
    "time": STAMP_UNITS,
    "tone": ["tone_offsets_hz"],
    "rx": ["rx_xy_m"],
    "tx": ["tx_xy_m"],
}
_CLOSE_SCORE = 2.0


@dataclass(frozen=True)
class Guess:
    axes: tuple[str, ...]
    evidence: tuple[str, ...]  # for each axis
    doubt: str  # empty where the evidence settles the order


@dataclass(frozen=True)
class _Axis:
    length: int
    coherence: float
    peak_share: float  # of the power, in the strongest quarter of the axis

    @property
    def is_impulse_response(self) -> bool:
        return self.length >= 8 and self.peak_share > 0.8


def guess_axes(source: Source, channel: ChannelVariable, elements: dict[str, int]) -> Guess:
    """`elements` holds the sizes of the rx and tx arrays, where the user has given them."""
    values = channel.read([])
    has_pairs = not channel.is_complex and values.ndim > 3 and values.shape[-1] == 2
    if has_pairs:
        values = join_parts(values[..., 0], values[..., 1])
    values = values.squeeze() if values.ndim > 4 else values
    if not 2 <= values.ndim <= 4:
        raise InputError(
            f"{channel.label} has {values.ndim} axes, where a record has time, tone, rx and tx. "
            "Save each record as an array of its own."
        )
    values = np.where(np.isfinite(values), values, 0).astype(complex, copy=False)
    values /= np.abs(values).max(initial=0) or 1
    measured = [_measure(values, position) for position in range(values.ndim)]
    known = _known_lengths(source, channel) | {
        end: (count, f"the {end} array") for end, count in elements.items()
    }
    orders = [
        order
        for names in _AXIS_SETS
        if len(names.split()) == values.ndim
        for order in permutations(names.split())
    ]
    scores = {order: _score(order, measured, known) for order in orders}
    best, *others = sorted(orders, key=lambda order: -scores[order])
    rivals = [order for order in others if scores[order] > scores[best] - _CLOSE_SCORE]

    def spelt(order: tuple[str, ...]) -> tuple[str, ...]:
        names = [
            "delay" if name == "tone" and axis.is_impulse_response else name
            for name, axis in zip(order, measured, strict=True)
        ]
        return (*names, "re_im") if has_pairs else tuple(names)

    doubts = []
    rival = next((r for r in rivals if _ignoring_ends(r) != _ignoring_ends(best)), None)
    if rival is not None:
        doubts.append(f"[{', '.join(spelt(rival))}] fits nearly as well")
    if has_pairs and values.ndim == 3:
        doubts.append("the last axis could be two antennas of real-only data")
    lengths = {axis.length for name, axis in zip(best, measured, strict=True) if name[1] == "x"}
    if len(lengths) == 1 or not known.keys() & {"rx", "tx"}:
        doubts.append("the data cannot tell rx from tx")
    evidence = [_evidence(*pair, known) for pair in zip(spelt(best), measured, strict=False)]
    evidence += ["a last axis of 2 in a real array"] if has_pairs else []
    return Guess(spelt(best), tuple(evidence), "; ".join(doubts))


def _measure(values: np.ndarray, position: int) -> _Axis:
    slices = np.moveaxis(values, position, 0)
    powers = np.sort([power(part).sum() for part in slices])[::-1]
    peak_share = powers[: math.ceil(len(powers) / 4)].sum() / (powers.sum() or 1)
    return _Axis(len(slices), lag_one_coherence(slices), peak_share)


def _known_lengths(source: Source, channel: ChannelVariable) -> dict[str, tuple[int, str]]:
    known = {}
    for axis, names in _DESCRIBED_BY.items():
        if variable := held(source, channel, names):
            length = max(variable.shape, default=1)
            length = math.prod(variable.shape) // 2 if axis in ("rx", "tx") else length
            known[axis] = (length, repr(variable.name))
    return known


def _score(
    order: tuple[str, ...], measured: list[_Axis], known: dict[str, tuple[int, str]]
) -> float:
    """Roughly the log-odds of an order, from what campaigns usually look like."""
    axes = dict(zip(order, measured, strict=True))
    time = axes["time"]
    score = math.log2(time.length or 1) + 2 * time.coherence
    score -= 20 * (time.length < MIN_SNAPSHOTS) + 3 * time.is_impulse_response
    for name, (length, _) in known.items():
        score += 10 * (length == (axes[name].length if name in axes else 1))
    antennas = [axes[end].length for end in ("rx", "tx") if end in axes]
    score -= sum(3 * math.log2(max(length, 16) / 16) for length in antennas)
    if len(antennas) == 2:
        score += 1.5 + 1.5 * (antennas[0] == antennas[1])
        score += 1.5 * (abs(order.index("rx") - order.index("tx")) == 1)
        score += 0.5 * (order.index("rx") < order.index("tx"))
    usual = [tuple(name for name in names.split() if name in order) for names in _USUAL_ORDERS]
    return score + (order in usual)


def _ignoring_ends(order: tuple[str, ...]) -> list[str]:
    return ["rx" if name == "tx" else name for name in order]


def _evidence(name: str, axis: _Axis, known: dict[str, tuple[int, str]]) -> str:
    reasons = [f"neighbours correlate at {axis.coherence:.2f}"] if axis.length > 1 else []
    if name == "delay":
        reasons.append(f"a quarter of it holds {axis.peak_share:.0%} of the power")
    if name in known and known[name][0] == axis.length:
        reasons.append(f"as long as {known[name][1]}")
    elif name == "time":
        reasons.append("long enough for a track")
    elif name in ("rx", "tx") and axis.length <= 16:
        reasons.append("short enough for an array")
    return "; ".join(reasons)
