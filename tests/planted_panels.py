"""Channels of known waves between a panel and a handset, at a wavelength of 1 m."""

import numpy as np

import tvmimo
from tvmimo.core.record import SPEED_OF_LIGHT_MPS
from tvmimo.reading.config.arrays import ArraySpec

PANEL = {"shape": "panel", "spacing_wl": 0.5}
STATION = PANEL | {"rows": 2, "columns": 4, "slants_deg": [45, -45], "pattern": "tr38901"}
HANDSET = {"shape": "uca", "elements": 3, "spacing_wl": 0.4, "slants_deg": [0, 90]}
# The zenith and the azimuth at the station, the azimuth at the handset, and the amplitude.
WAVES = [(105, 20, 40, 1.0), (75, -35, 170, 0.8)]


def channel_of(station, waves=WAVES, spread_deg=0.0, cross=0.3, steps=120, tones=4, seed=0):
    """With a spread, each wave is a cluster of 30 rays. `cross` is the cross-polar amplitude."""
    rng = np.random.default_rng(seed)
    rays = np.repeat(np.array(waves, float), 30 if spread_deg else 1, axis=0)
    scatter_deg = spread_deg * np.array([0.3, 1, 2]) * rng.normal(size=(len(rays), 3))
    zod, aod, aoa = np.radians(rays[:, :3] + scatter_deg).T
    at_tx = ArraySpec(**station).built(1.0).response(zod, aod, 1.0)
    at_rx = ArraySpec(**HANDSET).built(1.0).response(np.pi / 2, aoa, 1.0)
    jones = np.exp(2j * np.pi * rng.random((tones, len(rays), 2, 2))) * [[1, cross], [cross, 1]]
    moved = rays[:, 3] * np.exp(2j * np.pi * np.outer(0.2 * np.arange(steps), np.cos(aoa)))
    return np.tensordot(moved, (at_rx @ jones @ at_tx.mT).swapaxes(0, 1), 1)


def record_of(channel, station=STATION, snr_db=30, **entry):
    noise = np.random.default_rng(1).normal(size=(*channel.shape, 2)) @ [1, 1j]
    noisy = channel + noise * np.sqrt(np.mean(np.abs(channel) ** 2) / 2) * 10 ** (-snr_db / 20)
    entry = {"rx_array": HANDSET, "tx_array": station} | entry
    return tvmimo.load_record(noisy, carrier_hz=SPEED_OF_LIGHT_MPS, spacing_m=0.2, **entry)


def collinearity(one, other):
    """Of two channels' covariances along their last axis."""
    rows = [each.reshape(-1, each.shape[-1]).astype(complex) for each in (one, other)]
    first, second = (each.T @ each.conj() for each in rows)
    return np.vdot(first, second).real / np.linalg.norm(first) / np.linalg.norm(second)
