"""Shared by the tests: outside data, and planted channels that owe nothing to the package."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tvmimo import Record, Sounding

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"
needs_shared_data = pytest.mark.skipif(
    not SHARED_DATA.is_dir(), reason="the outside data in ../shared/data is absent"
)


def complex_normal(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def gaussian_channel(rng, shape, spacing_wl=0.1, one_sided=False, waves=300):
    """A stationary Gaussian `[time, tone, rx, tx]` with a Jakes spectrum, or its upper half."""
    azimuth = np.pi * (np.arange(waves) + 0.5) / waves / (2 if one_sided else 1)
    phase = 2 * np.pi * spacing_wl * np.outer(np.arange(shape[0]), np.cos(azimuth))
    gains = complex_normal(rng, waves, int(np.prod(shape[1:]))) / np.sqrt(waves)
    return (np.exp(1j * phase) @ gains).reshape(shape)


def circle_wl(elements=8):
    """A circular array with half a wavelength between neighbours."""
    angle = 2 * np.pi * np.arange(elements) / elements
    return np.c_[np.cos(angle), np.sin(angle)] * 0.25 / np.sin(np.pi / elements)


def response(xy_wl, azimuth_deg):
    angle = np.radians(azimuth_deg)[:, None]
    return np.exp(2j * np.pi * (xy_wl[:, 0] * np.cos(angle) + xy_wl[:, 1] * np.sin(angle)))


def ray_channel(aod_deg, aoa_deg, gains, steps=400, rx_wl=None, tx_wl=None):
    """Plane waves of `gains[tone, ray]` at a receiver that moves λ/10 along +x each step."""
    rx_wl, tx_wl = (circle_wl() if xy is None else xy for xy in (rx_wl, tx_wl))
    aod_deg, aoa_deg = np.asarray(aod_deg, float), np.asarray(aoa_deg, float)
    turns = np.exp(0.2j * np.pi * np.outer(np.arange(steps), np.cos(np.radians(aoa_deg))))
    pairs = response(rx_wl, aoa_deg)[:, :, None] * response(tx_wl, aod_deg)[:, None]
    return np.tensordot(turns, np.asarray(gains).T[:, :, None, None] * pairs[:, None], 1)


def as_record(channel, rx_wl=None, tx_wl=None, **changes):
    """With a wavelength of 1 m, steps of λ/10 and circular arrays; the channel is not rescaled."""
    rx_wl = circle_wl(channel.shape[2]) if rx_wl is None else rx_wl
    tx_wl = circle_wl(channel.shape[3]) if tx_wl is None else tx_wl
    sounding = Sounding(299_792_458.0, 0.1, None, rx_wl, tx_wl)
    return Record(channel.astype(np.complex64), replace(sounding, **changes))


def mean_doppler_cycles(channel):
    """Cycles a step, from the phase advance between snapshots."""
    return np.angle(np.vdot(channel[:-1], channel[1:])) / (2 * np.pi)
