"""Random numbers and phases in single precision, which halves the time and the memory."""

import numpy as np


def complex_normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    """Independent CN(0, 1), in single precision."""
    parts = rng.standard_normal((*shape, 2), np.float32)
    parts *= np.sqrt(np.float32(0.5))
    return parts.view(np.complex64)[..., 0]


def phasors(cycles: np.ndarray) -> np.ndarray:
    """exp(j2π · cycles) in single precision, which is several times as fast as np.exp."""
    phase = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    return np.stack([np.cos(phase), np.sin(phase)], axis=-1).view(np.complex64)[..., 0]
