"""The noise in a record, from the part of its Doppler spectrum that the channel leaves empty.

Where there is no such part, the tones or the antennas may still show it.
"""

from dataclasses import dataclass

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.core.record import Record
from tvmimo.science.noise.floor import floor_noise

SEGMENT_STEPS = 128
KAISER_BETA = 12.0  # sidelobes of −90 dB
LEAKAGE_BINS = 4  # half the main lobe of that window
BINS_A_DRAW = 2.5  # neighbouring bins that vary together under it
FEWEST_BINS = 6
MOST_SNR_DB = 80.0
QUIET_SNR_DB = 25.0  # below it, noise biases the answers
OUTLIER_RATIO = 4.0  # this far above the median is a moving scatterer, or a jump, and no noise
JUMPY_SHARE = 0.05
FLAT_DB, CLEAR_DB = 0.8, 2.3


@dataclass(frozen=True, eq=False)
class Noise:
    """Powers are NaN where the record cannot tell noise from channel."""

    link_power: np.ndarray  # [rx, tx], of one entry
    record_power: float
    shows_in_time: bool  # the Doppler spectrum has a part that holds nothing else

    @property
    def power(self) -> float:
        return float(self.link_power.mean())

    @property
    def snr_db(self) -> float:
        share = np.clip(self.power / self.record_power, 10 ** (-MOST_SNR_DB / 10), 0.999)
        return float(10 * np.log10((1 - share) / share))

    @property
    def known_power(self) -> float:
        return float(np.nan_to_num(self.power))


def estimate_noise(record: Record) -> Noise:
    channel, spacing_wl = record.channel, record.sounding.spacing_wl
    density = doppler_density(channel)
    pooled = density.mean(axis=(1, 2))
    if spacing_wl:
        reach = spacing_wl + LEAKAGE_BINS / len(pooled)
        is_empty = np.abs(np.fft.fftfreq(len(pooled))) > reach
    else:
        is_empty = _flat_floor(pooled, channel.size / len(pooled))
    record_power = float(np.mean(np.abs(channel) ** 2))
    if is_empty.sum() < FEWEST_BINS:
        found, unknown = floor_noise(record), np.full(channel.shape[2:], np.nan)
        return Noise(unknown if found is None else found, record_power, shows_in_time=False)
    is_empty &= pooled <= OUTLIER_RATIO * np.median(pooled[is_empty])
    link_power = density[is_empty].mean(axis=0)
    return Noise(_without_jumps(channel, is_empty, link_power), record_power, shows_in_time=True)


def doppler_density(channel: np.ndarray) -> np.ndarray:
    """Welch's estimate, `[bin, rx, tx]` in FFT order. White noise shows at its own power."""
    length = min(SEGMENT_STEPS, len(channel))
    window = np.kaiser(length, KAISER_BETA).astype(np.float32)[:, None, None, None]
    starts = np.linspace(0, len(channel) - length, 2 + 4 * (len(channel) - length) // length)
    power = np.zeros((length, *channel.shape[2:]))
    for start in starts.astype(int):
        spectrum = np.fft.fft(channel[start : start + length] * window, axis=0, norm="ortho")
        power += np.mean(spectrum.real**2 + spectrum.imag**2, axis=1)
    return power / (len(starts) * np.mean(window**2))


def _flat_floor(density: np.ndarray, draws_a_bin: float) -> np.ndarray:
    """Without known motion: the half of the spectrum opposite the channel, if that is flat."""
    cycles = np.fft.fftfreq(len(density))
    centre = np.angle(density @ np.exp(2j * np.pi * cycles)) / (2 * np.pi)
    away = np.abs((cycles - centre + 0.5) % 1 - 0.5)
    near, inner, outer = (
        10 * np.log10(density[(away >= low) & (away <= high)].mean() + TINY)
        for low, high in ((0, 0.125), (0.25, 0.375), (0.375, 0.5))
    )
    chance_db = 4.34 * np.sqrt(2 * BINS_A_DRAW / (draws_a_bin * len(density) / 4))
    is_negligible = inner < near - MOST_SNR_DB
    is_flat = is_negligible or abs(inner - outer) < FLAT_DB + 2 * chance_db
    # A channel that fills the band can be flat in its middle, but little stands above that.
    is_clear = 10 * np.log10(density.mean() + TINY) > outer + CLEAR_DB
    return (away >= 0.25) & is_flat & is_clear


def _without_jumps(channel: np.ndarray, is_empty: np.ndarray, link_power: np.ndarray) -> np.ndarray:
    """A sudden change of the channel spreads over all Dopplers too, but only for a moment.

    So look through the shortest filter that passes only the empty bins, snapshot by snapshot.
    """
    taps = int(np.ceil(2 * LEAKAGE_BINS / is_empty.mean())) + 2
    if len(channel) < 4 * taps:
        return link_power
    centre_rad = np.angle(np.exp(2j * np.pi * np.fft.fftfreq(len(is_empty)))[is_empty].sum())
    weights = np.kaiser(taps, KAISER_BETA) * np.exp(-1j * centre_rad * np.arange(taps))
    weights = (weights / np.linalg.norm(weights)).astype(channel.dtype)
    starts = range(0, len(channel) - taps + 1, max(2, len(channel) // 2048))
    passed = (np.tensordot(weights, channel[start : start + taps], 1) for start in starts)
    power = np.array([np.mean(np.abs(each) ** 2, axis=0) for each in passed], float)
    pooled = power.mean(axis=(1, 2))
    calm = power[pooled <= OUTLIER_RATIO * np.median(pooled)].mean(axis=0)
    chance = np.sqrt(taps / BINS_A_DRAW / channel.size)
    return calm if calm.mean() < (1 - JUMPY_SHARE - 2 * chance) * link_power.mean() else link_power
