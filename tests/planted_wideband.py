"""Wideband channels with known delays, and their literal measures across tones."""

from dataclasses import replace

import numpy as np
from helpers import as_record, gaussian_channel, response
from planted import array_wl, unit_power

from tvmimo.science.metrics.capacity import paired_capacity

CARRIER_HZ, BAND_HZ = 3.5e9, 40e6
WAVELENGTH_M = 299_792_458 / CARRIER_HZ
EVEN_HZ = (np.arange(32) - 15.5) * BAND_HZ / 32
UNEVEN_HZ = np.random.default_rng(0).permutation(
    np.sort(np.random.default_rng(1).uniform(-0.5, 0.5, 24)) * BAND_HZ
)
AOD_DEG, AOA_DEG = np.array([20.0, 140, 250]), np.array([30.0, 170, 250])
POWERS, DELAYS_S = np.array([0.6, 0.3, 0.1]), np.array([43e-9, 118e-9, 212e-9])


def wide_record(channel, offsets_hz, spacing_wl=0.1):
    arrays = (array_wl(count) * WAVELENGTH_M for count in channel.shape[2:])
    record = as_record(
        unit_power(channel), *arrays, carrier_hz=CARRIER_HZ, spacing_m=spacing_wl * WAVELENGTH_M
    )
    return replace(record, tone_offsets_hz=offsets_hz)


def three_paths(offsets_hz, rx=4, tx=4, steps=300):
    """Each path's length changes as the receiver moves, which gives both Doppler and drift."""
    delay_s = DELAYS_S - 0.1 * np.outer(np.arange(steps), np.cos(np.radians(AOA_DEG))) / CARRIER_HZ
    gains = np.sqrt(POWERS) * np.exp(
        -2j * np.pi * (CARRIER_HZ + offsets_hz)[:, None] * delay_s[:, None]
    )
    pairs = response(array_wl(rx), AOA_DEG)[:, :, None] * response(array_wl(tx), AOD_DEG)[:, None]
    return np.tensordot(gains, pairs, 1)


def exponential_profile(rng, offsets_hz, spread_s, shape=(300, 2, 2), spacing_wl=0.1):
    delay_s = np.arange(40) * spread_s / 5
    taps = gaussian_channel(rng, (shape[0], 40, *shape[1:]), spacing_wl, waves=60)
    mixing = np.exp(-delay_s / spread_s / 2 - 2j * np.pi * np.outer(offsets_hz, delay_s))
    return np.einsum("fd,ndrt->nfrt", mixing, taps)


def across_tones(channels, apart=(1, 2, 4, 8, 16, 32)):
    """The literal frequency correlation, and TCD with the precoder of a lower tone."""
    found = []
    for channel in channels:
        channel = unit_power(channel)
        shown = [m for m in apart if m < channel.shape[1]]
        correlation = [np.mean(channel[:, m:] * channel[:, :-m].conj()) for m in shown]
        pairs = ((channel[::7, :-m], channel[::7, m:, None]) for m in shown)
        bits = [
            paired_capacity(np.concatenate(a), np.concatenate(b), 10)[0].mean() for a, b in pairs
        ]
        found.append([correlation, bits])
    return np.mean(found, axis=0)
