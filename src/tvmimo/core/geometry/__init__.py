"""Antenna arrays and their response to plane waves."""

import numpy as np


def uca_xy(elements: int, spacing: float) -> np.ndarray:
    """A circular array, `[element, 2]`: neighbours `spacing` apart, element k at 2πk/N."""
    radius = spacing / (2 * np.sin(np.pi / elements)) if elements > 1 else 0.0
    azimuth_rad = 2 * np.pi * np.arange(elements) / elements
    return radius * directions(azimuth_rad)


def ula_xy(elements: int, spacing: float, axis_deg: float = 0.0) -> np.ndarray:
    """A centred linear array, `[element, 2]`, whose index grows towards `axis_deg`."""
    offsets = (np.arange(elements) - (elements - 1) / 2) * spacing
    return offsets[:, None] * directions(np.radians(axis_deg))


def directions(azimuth_rad: np.ndarray) -> np.ndarray:
    """Unit vectors, `[..., 2]`."""
    return np.stack([np.cos(azimuth_rad), np.sin(azimuth_rad)], axis=-1)


def steering(xy_wl: np.ndarray, azimuth_rad: np.ndarray) -> np.ndarray:
    """The ψ of (9), `[..., element]`: exp(+j2π u·r) with u pointing away from the array."""
    return np.exp(2j * np.pi * directions(azimuth_rad) @ xy_wl.T)


def linear_axis_deg(xy: np.ndarray) -> float | None:
    """The direction of an array whose elements lie on one line, in [0°, 180°), else None."""
    _, extents, axes = np.linalg.svd(xy - xy.mean(axis=0), full_matrices=False)
    if len(xy) < 2 or extents[1] > 1e-3 * extents[0]:
        return None
    return round(float(np.degrees(np.arctan2(axes[0, 1], axes[0, 0]))), 6) % 180
