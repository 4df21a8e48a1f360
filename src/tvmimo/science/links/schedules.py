"""How often each link should train at each speed, and what rate that leaves it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from tvmimo.core.record import Sounding
from tvmimo.core.settings import PredictionSettings
from tvmimo.science.links.measuring import Csi, Measured
from tvmimo.science.links.net import interval_grid, net_rates, rare_net_rates
from tvmimo.science.prediction.base import LOST_ERROR

SEARCHED_SPEEDS = 2.0 ** np.arange(-7, 10.1, 0.25)  # in m/s, or as ratios to an unknown own speed
REACHES = (1, 1 / 2, 1 / 4)  # the periods tried for a rare refresh, as shares of the longest
COARSE_STEPS = 4  # an interval of fewer rests on the channel between snapshots
LEAST_SHARE = 0.1  # of the rate with perfect CSI, below which a link counts as lost


@dataclass(frozen=True, eq=False)
class Speeds:
    """The speeds that are tried: those asked for, among a wide range for the break-even speeds."""

    mps: np.ndarray  # NaN where the motion is unknown
    ratio: np.ndarray  # to the record's own speed, and NaN where the motion is known
    is_asked: np.ndarray

    @classmethod
    def of(cls, sounding: Sounding, asked_mps: tuple[float, ...]) -> Self:
        if sounding.spacing_m:
            mps = np.union1d(SEARCHED_SPEEDS, asked_mps)
            return cls(mps, mps * np.nan, np.isin(mps, asked_mps))
        return cls(SEARCHED_SPEEDS * np.nan, SEARCHED_SPEEDS, SEARCHED_SPEEDS == 1)

    def snapshot_s(self, sounding: Sounding) -> np.ndarray:
        """The time from one snapshot to the next, at each speed."""
        if sounding.spacing_m:
            return sounding.spacing_m / self.mps
        assert sounding.interval_s
        return sounding.interval_s / self.ratio


@dataclass(frozen=True, eq=False)
class SpeedCurve:
    """One link with one kind of CSI, at its best interval for each speed."""

    interval_s: np.ndarray
    net_bits: np.ndarray
    outcome: np.ndarray
    refresh_s: np.ndarray  # between trainings of all antennas; NaN for a long-term precoder


@dataclass(frozen=True)
class LinkSchedule:
    """One link with one kind of CSI at one speed, which is NaN for an unknown own speed."""

    link: str
    csi: str
    speed_mps: float
    interval_s: float
    net_bits: float
    outcome: str
    refresh_s: float


def schedules_of(link: str, curves: dict[str, SpeedCurve], speeds: Speeds) -> list[LinkSchedule]:
    """At the speeds asked for, from the link's curves by kind of CSI."""
    found = []
    for csi, curve in curves.items():
        columns = speeds.mps, curve.interval_s, curve.net_bits, curve.outcome, curve.refresh_s
        rows = zip(*(column[speeds.is_asked].tolist() for column in columns), strict=True)
        found += [LinkSchedule(link, csi, *row) for row in rows]
    return found


def speed_curve(
    measured: Measured,
    csi: Csi,
    snapshot_s: np.ndarray,
    settings: PredictionSettings,
    is_resolved: bool,
) -> SpeedCurve:
    """`is_resolved` says whether the record shows the channel between its snapshots."""
    intervals = interval_grid(list(measured.errors))
    options = list(_options(measured, csi, intervals, snapshot_s, settings))
    bits = np.concatenate([own for own, _ in options], axis=1)
    chosen, net_bits = bits.argmax(axis=1), bits.max(axis=1)
    best = intervals[chosen % len(intervals)]
    periods = np.concatenate([own for _, own in options])[chosen]
    outcomes = [_outcome(measured, *at, is_resolved) for at in zip(best, net_bits, strict=True)]
    # Where no speed is slow enough, the speed is not to blame.
    if min(measured.errors.values()) > LOST_ERROR or set(outcomes) == {"too fast"}:
        outcomes = ["useless"] * len(outcomes)
    return SpeedCurve(best * snapshot_s, net_bits, np.array(outcomes), periods * best * snapshot_s)


def _options(
    measured: Measured,
    csi: Csi,
    intervals: np.ndarray,
    snapshot_s: np.ndarray,
    settings: PredictionSettings,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each way's net rates `[speed, interval]`, and the intervals between its refreshes."""
    delay = settings.feedback_delay_s / snapshot_s
    symbol = 1 / (settings.symbol_rate_hz * snapshot_s)
    for choice, rates in measured.choices.items():
        if choice.csi != csi:
            continue
        training = math.ceil(choice.pilot_share * settings.pilot_symbols) * symbol
        if choice.is_rare:
            trainings = settings.pilot_symbols * symbol, training
            yield from (rare_net_rates(rates, intervals, trainings, delay, r) for r in REACHES)
        else:
            period = np.full(len(intervals), np.nan if csi == "long_term" else 1)
            yield net_rates(rates, intervals, training, delay), period


def _outcome(measured: Measured, interval: float, net_bits: float, is_resolved: bool) -> str:
    tried = list(measured.errors)
    if net_bits < LEAST_SHARE * measured.perfect_bits:
        return "too fast"
    if interval < COARSE_STEPS and not is_resolved:
        return "too coarse"
    if np.isclose(interval, tried[-1]):
        return "at least"
    return "at most" if np.isclose(interval, tried[0]) else "resolved"
