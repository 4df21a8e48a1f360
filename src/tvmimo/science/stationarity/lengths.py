"""Which window lengths a record is tested at, and the correlation length that follows."""

import math
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from tvmimo.core.record import Record, Sounding
from tvmimo.science.autocorrelation import autocorrelation

PAPER_CORRELATION_LENGTH_WL = {"indoor": 2.0, "outdoor": 4.0}
FALLBACK_CORRELATION_STEPS = 20.0  # where the motion is unknown: the paper's 2λ at λ/10
THINNING_WL = 0.5
SHORTEST_STEPS = 8
TIME_BASED_LENGTHS = 7


@dataclass(frozen=True)
class Verdict:
    outcome: str  # "stationary", "stationary throughout", "not stationary" or "not testable"
    length: float  # the longest that passed, or NaN


def tested_lengths(record: Record, lengths_wl: tuple[float, ...]) -> dict[float, int]:
    """Snapshots by length: in wavelengths, or for a time-based record in seconds.

    Seconds are powers of two milliseconds, so that records of different rates share them.
    """
    if spacing_wl := record.sounding.spacing_wl:
        return {length: max(1, round(length / spacing_wl)) for length in sorted(lengths_wl)}
    interval_s = record.sounding.interval_s
    assert interval_s is not None
    first = math.ceil(math.log2(SHORTEST_STEPS * interval_s / 1e-3) - 1e-9)
    lengths_s = 1e-3 * 2.0 ** np.arange(first, first + TIME_BASED_LENGTHS)
    return {float(length): round(length / interval_s) for length in lengths_s}


def thinning_steps(record: Record) -> int:
    """Half a wavelength, or else the lag at which the fading's correlation has halved."""
    if spacing_wl := record.sounding.spacing_wl:
        return max(1, round(THINNING_WL / spacing_wl))
    fading = record.channel - record.channel.mean(axis=0)
    magnitude = np.abs(autocorrelation(fading, len(fading) // 2 + 1))
    below = np.flatnonzero(magnitude < 0.5)
    return int(below[0]) if len(below) else len(magnitude)


def judge(worst_rates: dict[float, float], max_rejection_rate: float) -> Verdict:
    """From the highest of the tests' rejection rates at each length; NaN where untestable."""
    testable = sorted(length for length, rate in worst_rates.items() if not math.isnan(rate))
    # A window holds shorter ones, so a pass beyond the first failure is only a lack of power.
    passed = list(takewhile(lambda length: worst_rates[length] <= max_rejection_rate, testable))
    if not passed:
        return Verdict("not stationary" if testable else "not testable", math.nan)
    throughout = max(passed) == max(testable)
    return Verdict("stationary throughout" if throughout else "stationary", max(passed))


def correlation_steps(
    sounding: Sounding, length_wl: float | None, length_s: float | None, environment: str = "indoor"
) -> float:
    """ℓ_c in snapshots, from whichever length the sounding can convert; else the fallback."""
    if length_wl and sounding.spacing_wl:
        steps = length_wl / sounding.spacing_wl
    elif length_s and sounding.interval_s:
        steps = length_s / sounding.interval_s
    elif sounding.spacing_wl:
        steps = PAPER_CORRELATION_LENGTH_WL[environment] / sounding.spacing_wl
    else:
        steps = FALLBACK_CORRELATION_STEPS
    return max(steps, 1.0)
