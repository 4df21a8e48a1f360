"""Shared by the tests: outside data, and planted channels that owe nothing to the package."""

from pathlib import Path

import numpy as np
import pytest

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
