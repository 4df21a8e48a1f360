"""A record's delay spread, from the most likely powers of the delays that stand above its noise.

A faint tap far from the others sets the spread. A least-squares fit adds such taps wherever chance
leaves a misfit. The likelihood weighs each delay against the noise alone, so it adds none.
"""

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.core.record import Record
from tvmimo.science.noise.estimation import Noise
from tvmimo.science.noise.floor import Eigenvalues
from tvmimo.science.wideband.delays import FEWEST_TONES, DelayGrid, Profile

MOST_DELAYS = 768
MOST_ROUNDS = 32
SETTLED = 0.005  # the change of the spread in one round
ADDED_NOISE_SHARE = 1e-3  # keeps a clean record's covariance regular
# What a delay needs above the noise: standard deviations of chance, and a share of that noise.
DEVIATIONS, NOISE_TOLERANCE = 4.0, 0.1
WEAKEST_ECHO = 1e-4  # of the strongest: below it lie a radio's own faults, whatever the noise
OVER_ITS_FLOOR = 1.5  # noise that is uneven across the tones has more power than its floor shows
SAME_SPREAD = 1.2  # the most that doubt about the noise may widen a spread that is given


def delay_spread(record: Record, grid: DelayGrid, noise: Noise) -> tuple[float, str]:
    """The spread in seconds and "found", or NaN and "few tones", "folded" or "noise unknown".

    The spread must be much the same for the least and the most noise that the record may hold.
    """
    if record.channel.shape[1] < FEWEST_TONES:
        return np.nan, "few tones"
    covariance, samples = grid.covariance(record.channel)
    profiles = [
        _likeliest_profile(grid, covariance, samples, power)
        for power in _noise_range(record, noise)
    ]
    widest, narrowest = profiles[0], profiles[-1]
    if grid.is_aliased(narrowest):
        return np.nan, "folded"
    if widest.spread_s > SAME_SPREAD * narrowest.spread_s:
        return np.nan, "noise unknown"
    return widest.spread_s, "found"


def _noise_range(record: Record, noise: Noise) -> list[float]:
    if noise.shows_in_time:
        return [noise.power]
    if np.isnan(noise.power):
        return [0, Eigenvalues(record, "tones").most_noise_power]
    return [noise.power, OVER_ITS_FLOOR * noise.power]


def _likeliest_profile(
    grid: DelayGrid, covariance: np.ndarray, samples: int, noise_power: float
) -> Profile:
    """Independent Gaussian taps in white noise, for `covariance[tone, tone]` of so many samples."""
    tones, power = len(covariance), covariance.diagonal().real.mean() + TINY
    covariance = (covariance / power + ADDED_NOISE_SHARE * np.eye(tones)).astype(np.complex64)
    noise = noise_power / power + ADDED_NOISE_SHARE
    least = (DEVIATIONS / np.sqrt(samples) + NOISE_TOLERANCE) * noise / tones
    delay_s = grid.delays_s[:: -(-len(grid.delays_s) // MOST_DELAYS)]
    profile = Profile(delay_s, np.full(len(delay_s), 1 / len(delay_s)))
    turns = np.exp(-2j * np.pi * np.outer(delay_s, grid.tones_hz)).astype(np.complex64)
    unresolved = np.abs(delay_s - delay_s[:, None]) <= 0.5 / np.ptp(grid.tones_hz)
    share = profile.share
    for _ in range(MOST_ROUNDS):
        expected, seen = _filtered_powers(turns, share, noise, covariance)
        nearby = unresolved @ share
        # Far above the noise the shares are still settling. Near it, one Newton step is exact.
        excess = np.where(nearby > noise / tones, nearby, nearby + (seen - expected) / expected**2)
        is_kept = excess >= min(max(least, WEAKEST_ECHO * excess.max()), excess.max())
        share = (share * seen / expected)[is_kept]
        delay_s, turns = delay_s[is_kept], turns[is_kept]
        unresolved = unresolved[is_kept][:, is_kept]
        order = np.argsort(-share)
        before, profile = profile, Profile(delay_s[order], share[order] / share.sum())
        if abs(profile.spread_s - before.spread_s) < SETTLED * before.spread_s:
            break
    return profile


def _filtered_powers(
    turns: np.ndarray, share: np.ndarray, noise: float, covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`[delay]`: what passes the best filter for each of `turns[delay, tone]`.

    First as the model expects, and then as the record has it. The likeliest shares equate them.
    """
    modelled = (turns.T * share) @ turns.conj() + noise * np.eye(len(covariance))
    filters = turns @ np.linalg.inv(modelled).T.astype(turns.dtype)
    expected, seen = np.vecdot(filters, turns), np.vecdot(filters, filters @ covariance.T)
    return expected.real.astype(float), seen.real.astype(float)
