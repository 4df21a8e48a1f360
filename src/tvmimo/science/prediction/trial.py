"""The ground on which predictors are tried: noisy estimates, the truth, and where to start."""

from dataclasses import dataclass

import numpy as np

from tvmimo.core.record import Record
from tvmimo.core.settings import CapacitySettings
from tvmimo.science.prediction.base import Link, spread

FEWEST_SNAPSHOTS = 8
MOST_ENTRIES, FEWEST_TONES = 2048, 8  # further tones add more cost than knowledge
WANTED_WL, LAG_GROWTH = 4.0, 1.26
APART_WL, APART_STEPS = 0.2, 2  # between the starts of a block
FEW_STARTS, MOST_STARTS = 4, 64  # in a block


@dataclass(frozen=True, eq=False)
class Trial:
    """Predictors see `estimates` and are scored on `truth`, both `[time, tone, rx, tx]`."""

    estimates: np.ndarray
    truth: np.ndarray
    link: Link
    lags: np.ndarray
    total_power: float

    def blocks(self, count: int, entries: int) -> list[np.ndarray]:
        """Blocks of starts that hold about so many entries in all, and suit every lag.

        They lie in the later part of the track; the earlier is the predictors' past.
        """
        last = len(self.truth) - 1 - self.lags[-1]
        first = min(len(self.truth) // 2, int(0.6 * last))
        count = min(count, last + 1 - first)
        room = (last + 1 - first) // count
        each = int(np.clip(entries // (count * self.truth[0].size), 2, MOST_STARTS))
        spacing_wl = self.link.spacing_wl
        apart = max(1, round(APART_WL / spacing_wl)) if spacing_wl else APART_STEPS
        # A few starts stay close to their refit. Many need room to differ from each other.
        span = min(room - 1, (each - 1) * apart * (1 if each <= FEW_STARTS else 4))
        return [begin + spread(0, span, each) for begin in spread(first, last - span, count)]


def obstacle(record: Record) -> str | None:
    if len(record.channel) < FEWEST_SNAPSHOTS:
        return f"it has fewer than {FEWEST_SNAPSHOTS} snapshots"
    return None


def trial_of(record: Record, pilot_snr_db: float, capacity: CapacitySettings, seed: int) -> Trial:
    """The pilot SNR is over a mean |H|² of 1, so the noise owes nothing to the record."""
    record = with_fewer_tones(record, MOST_ENTRIES)
    steps, _, _, tx = record.channel.shape
    noise_power = 10 ** (-pilot_snr_db / 10)
    shape = (*record.channel.shape[:3], 2 * tx)
    estimates = np.random.default_rng(seed).standard_normal(shape, np.float32).view(np.complex64)
    estimates *= np.float32(np.sqrt(noise_power / 2))
    estimates += record._as_measured().channel
    link = Link(noise_power, record.sounding.spacing_wl, record.sounding.moving)
    lags = _lags(steps, link.spacing_wl, record.sounding.interval_s, capacity)
    return Trial(estimates, record.channel, link, lags, capacity.total_power)


def with_fewer_tones(record: Record, entries: int) -> Record:
    """An even sample of the tones, so that a snapshot has about so many entries at most."""
    _, tones, rx, tx = record.channel.shape
    most = max(FEWEST_TONES, entries // (rx * tx))
    return record.with_tones(spread(0, tones - 1, most)) if tones > most else record


def scored_pairs(starts: int, tones: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The places of up to so many (start, tone) pairs, spread over both."""
    each = min(tones, max(1, most // starts))
    start = spread(0, starts - 1, most)
    tone = (np.arange(len(start))[:, None] + np.arange(each) * tones // each) % tones
    return np.repeat(start, each), tone.ravel()


def _lags(
    steps: int, spacing_wl: float | None, interval_s: float | None, capacity: CapacitySettings
) -> np.ndarray:
    longest = steps // 4
    if spacing_wl:
        wanted = int(np.ceil(WANTED_WL / spacing_wl - 1e-6))
        longest = max(min(longest, round(capacity.max_lag_wl / spacing_wl)), wanted)
    elif capacity.max_lag_s and interval_s:
        longest = round(capacity.max_lag_s / interval_s)
    longest = max(1, min(longest, steps // 2))
    count = 1 + int(np.log(longest) / np.log(LAG_GROWTH))
    return np.union1d([0, 1], np.rint(np.geomspace(longest, 1, count)).astype(int))
