"""The temporal correlation of a whole record, taken as stationary."""

import numpy as np


def autocorrelation(channel: np.ndarray, lags: int) -> np.ndarray:
    """E[h(n) h*(n+m)] over the whole record at lags 0 to `lags` − 1, normalised to 1 at lag 0."""
    steps = len(channel)
    power = np.zeros(2 * steps)
    for tone in channel.reshape(steps, channel.shape[1], -1).swapaxes(0, 1):
        power += np.sum(np.abs(np.fft.fft(tone.astype(complex), 2 * steps, axis=0)) ** 2, axis=1)
    covariance = np.fft.fft(power)[:lags] / (steps - np.arange(lags))
    return covariance / covariance[0].real if covariance[0] else np.ones(lags, complex)
