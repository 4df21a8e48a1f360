"""Put a sounder's noise back on channels that were drawn without it."""

import numpy as np

from tvmimo.core.precision import complex_normal


class ReceiverNoise:
    """All channels of one shape get the same draw, which owes nothing to any of them."""

    def __init__(self, share: np.ndarray | None, rng: np.random.Generator) -> None:
        """`share[rx, tx]` is that of the mean power, which is 1 before and after."""
        self._share, self._rng = share, rng
        self._noise = np.empty(0, np.complex64)

    def added_to(self, channel: np.ndarray) -> np.ndarray:
        if self._share is None:
            return channel
        if self._noise.shape != channel.shape:
            amplitude = np.sqrt(self._share, dtype=np.float32)
            self._noise = amplitude * complex_normal(self._rng, *channel.shape)
        return channel * np.sqrt(1 - self._share.mean(), dtype=np.float32) + self._noise
