"""The noise in a record, from the part of its Doppler spectrum that no wave can reach."""

from dataclasses import dataclass

import numpy as np

from tvmimo.record import Record

SEGMENT_STEPS = 128
KAISER_BETA = 12.0  # sidelobes of −90 dB
LEAKAGE_BINS = 4  # half the main lobe of that window
FEWEST_BINS = 6
MOST_SNR_DB = 80.0


@dataclass(frozen=True)
class Noise:
    share: float = np.nan  # of the record's power; NaN where the sampling cannot tell

    @property
    def snr_db(self) -> float:
        return float(10 * np.log10((1 - self.share) / self.share))


def estimate_noise(record: Record) -> Noise:
    spacing_wl = record.sounding.spacing_wl
    if spacing_wl is None:
        return Noise()
    spectrum = doppler_density(record.channel)
    beyond = np.abs(np.fft.fftfreq(len(spectrum))) > spacing_wl + LEAKAGE_BINS / len(spectrum)
    if beyond.sum() < FEWEST_BINS:
        return Noise()
    share = np.median(spectrum[beyond]) / np.mean(np.abs(record.channel) ** 2)
    return Noise(float(np.clip(share, 10 ** (-MOST_SNR_DB / 10), 0.999)))


def doppler_density(channel: np.ndarray) -> np.ndarray:
    """Welch's estimate in FFT order, pooled over entries. White noise shows at its own power."""
    length = min(SEGMENT_STEPS, len(channel))
    window = np.kaiser(length, KAISER_BETA)[:, None]
    starts = np.linspace(0, len(channel) - length, 1 + 4 * (len(channel) - length) // length)
    power = np.zeros(length)
    for start in starts.astype(int):
        spectrum = np.fft.fft(channel[start : start + length].reshape(length, -1) * window, axis=0)
        power += np.vecdot(spectrum, spectrum).real
    return power / (len(starts) * channel[0].size * np.sum(window**2))
