"""What is known of one terminal's channel from its pilots. All times here are in snapshots.

Training number n lies at n · interval. A *share* is how far an instant lies towards the next.
"""

from dataclasses import dataclass, replace

import numpy as np

from tvmimo.core.precision import complex_normal
from tvmimo.core.record import Record
from tvmimo.science.metrics.fractional import between_snapshots
from tvmimo.science.prediction import PREDICTORS
from tvmimo.science.prediction.ageing import PREDICTOR, SHARES
from tvmimo.science.prediction.base import Link, power, spread
from tvmimo.science.prediction.between import (
    channel_at,
    doppler_density,
    forecasts_between,
    interpolator,
)
from tvmimo.science.prediction.trial import with_fewer_tones

MOST_ENTRIES = 1024  # in a snapshot
NOISE_PERIOD = 509  # trainings: a prime, and more than any filter spans
RECEIVER_NODES = np.arange(-3, 2)  # four trainings so far, and the next
LEAD_IN = 3  # trainings with a new precoder's pilots, before the receiver has all its nodes
SPECTRUM_TRAININGS, SPECTRUM_TONES = 32, 8
COVARIANCE_SNAPSHOTS = 128


@dataclass(frozen=True, eq=False)
class Sample:
    """Where a link is scored: after some trainings, in blocks, and each time on one tone."""

    interval: float
    blocks: list[np.ndarray]  # the trainings' numbers
    start: np.ndarray  # [pair]: the place of its training among those of all blocks
    tone: np.ndarray  # [pair]

    @property
    def number(self) -> np.ndarray:
        return np.concatenate(self.blocks)[self.start]

    @property
    def block(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.blocks)), [len(b) for b in self.blocks])[self.start]


class Terminal:
    """Methods that take a sample give `[pair, share, rx, tx]`."""

    def __init__(self, record: Record, pilot_snr_db: float, rng: np.random.Generator) -> None:
        """The pilot SNR is over a mean |H|² of 1, and the record's own noise comes on top."""
        record = with_fewer_tones(record, MOST_ENTRIES)
        self.truth, self._measured = record.channel, record._as_measured().channel
        noise_power = 10 ** (-pilot_snr_db / 10)
        self._link = Link(noise_power, record.sounding.spacing_wl, record.sounding.moving)
        self._noise = complex_normal(rng, NOISE_PERIOD, *self.truth.shape[1:])
        self._noise *= np.float32(np.sqrt(noise_power))

    def actual(self, sample: Sample) -> np.ndarray:
        steps = (sample.number[:, None] + SHARES) * sample.interval
        return channel_at(self.truth, steps, sample.tone)

    def interpolated(self, sample: Sample) -> np.ndarray:
        """The receiver's estimate: Wiener's, for the Doppler spectrum of the trainings so far."""
        nodes = self._pilots(sample.interval, sample.number[:, None] + RECEIVER_NODES, sample.tone)
        weights = np.array([self._receiver(sample.interval, block[0]) for block in sample.blocks])
        between = weights[sample.block] @ nodes.reshape(*nodes.shape[:2], -1)
        return between.reshape(len(nodes), len(SHARES), *nodes.shape[2:])

    def held(self, sample: Sample, wait: int) -> np.ndarray:
        """The estimate of `wait` trainings before the last. One share stands for all."""
        pilots = self._pilots(sample.interval, sample.number[:, None] - wait, sample.tone)
        return pilots / (1 + self._link.noise_power)  # Wiener's factor: noise is no channel

    def predicted(self, sample: Sample, wait: int) -> np.ndarray:
        """The forecast from the trainings up to `wait` before the last, and from nothing else."""
        numbers = np.arange(sample.blocks[-1][-1] - wait + 1)
        if sample.interval % 1:
            pilots = between_snapshots(self._measured, numbers * sample.interval)
        else:
            pilots = self._measured[numbers * int(sample.interval)]
        pilots += self._noise[numbers % NOISE_PERIOD]
        spacing_wl = self._link.spacing_wl
        link = replace(self._link, spacing_wl=spacing_wl and spacing_wl * sample.interval)
        blocks = [block - wait for block in sample.blocks]
        each = forecasts_between(PREDICTORS[PREDICTOR], link, pilots, blocks, SHARES, wait)
        return np.concatenate(list(each))[sample.start, :, sample.tone]

    def covariance(self, first: int, last: int) -> np.ndarray:
        """E[HᴴH] over all tones, from trainings between those two snapshots."""
        steps = spread(first, last, COVARIANCE_SNAPSHOTS)
        estimates = self._measured[steps] + self._noise[: len(steps)]
        rx, tx = estimates.shape[2:]
        rows = estimates.reshape(-1, tx).astype(complex)
        values, vectors = np.linalg.eigh(rows.conj().T @ rows / len(rows))
        return rx * (vectors * np.maximum(values - self._link.noise_power, 0)) @ vectors.conj().T

    def _pilots(self, interval: float, numbers: np.ndarray, tones: np.ndarray) -> np.ndarray:
        """`[pair, training, rx, tx]` for `numbers[pair, training]`."""
        clean = channel_at(self._measured, numbers * interval, tones)
        return clean + self._noise[numbers % NOISE_PERIOD, tones[:, None]]

    def _receiver(self, interval: float, last: int) -> np.ndarray:
        numbers = np.arange(max(0, last + 1 - SPECTRUM_TRAININGS), last + 1)
        tones = spread(0, self.truth.shape[1] - 1, SPECTRUM_TONES)
        past = self._pilots(
            interval, np.repeat(numbers, len(tones))[:, None], np.tile(tones, len(numbers))
        )
        noise_power = self._link.noise_power
        density = doppler_density(past.reshape(len(numbers), -1))
        density = np.maximum(density - noise_power / len(density), 0)
        # Clipping has kept the noise's chance peaks, which would pass for a stronger channel.
        density *= max(power(past).mean() - noise_power, 0) / max(density.sum(), noise_power * 1e-9)
        return interpolator(density, RECEIVER_NODES, SHARES, noise_power)
