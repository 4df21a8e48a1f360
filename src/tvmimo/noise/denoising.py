"""Remove white noise from a channel."""

import numpy as np


def denoised(channel: np.ndarray, noise_power: float) -> np.ndarray:
    spectrum = np.fft.fft(channel, axis=0, norm="ortho")
    power = np.mean(np.abs(spectrum) ** 2, axis=(1, 2, 3), keepdims=True)
    gain = np.sqrt(np.maximum(1 - noise_power / np.maximum(power, 1e-30), 0))
    return np.fft.ifft(spectrum * gain, axis=0, norm="ortho").astype(np.complex64)
