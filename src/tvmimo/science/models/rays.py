"""The sum over rays in (14), for rays of fixed Doppler in clusters of changing power."""

import numpy as np

HALF_BLOCK = 64


def sum_rays(
    amplitude: np.ndarray, doppler_rad: np.ndarray, responses: np.ndarray, start: int = 0
) -> np.ndarray:
    """Σ_p,l amplitude[n, p] · exp(j doppler_rad[p, l] n) · responses[p, l, :], as `[n, entry]`.

    The first row is step n = `start`.

    Steps at ±t from a block's centre share their cosines and sines. That makes each cluster's
    product real by complex, half the work of the complex one, and one table serves all blocks.
    """
    steps, clusters = amplitude.shape
    entries = responses.shape[2]
    blocks = -(-steps // (2 * HALF_BLOCK))
    half = -(-steps // (2 * blocks))
    # Wrapped first, as single precision could not hold the phase of coarse sampling.
    doppler_rad = (doppler_rad + np.pi) % (2 * np.pi) - np.pi
    offsets = np.arange(half, dtype=np.float32) + np.float32(0.5)
    phase = offsets[:, None] * doppler_rad.astype(np.float32)[:, None]
    table = np.concatenate([np.cos(phase), np.sin(phase)], axis=1)

    padded = np.zeros((blocks * 2 * half, clusters), np.float32)
    padded[:steps] = amplitude
    halves = padded.reshape(blocks, 2, half, clusters)
    weights = np.stack([halves[:, 1], halves[:, 0, ::-1]], axis=2)  # [block, t, ±, cluster]
    centres = start + (2 * np.arange(blocks) + 1) * half - 0.5
    rotations = np.exp(1j * centres[:, None, None] * doppler_rad).astype(np.complex64)

    total = np.empty((blocks, 2, half, entries), np.complex64)
    for out, weight, rotation in zip(total, weights, rotations, strict=True):
        parts = table @ (responses * rotation[..., None]).view(np.float32)
        by_step = parts.reshape(clusters, 2, half, -1).transpose(1, 2, 0, 3)
        even, odd = (weight @ by_step).view(np.complex64)
        odd *= 1j
        np.add(even[:, 0], odd[:, 0], out=out[1])
        np.subtract(even[:, 1], odd[:, 1], out=out[0, ::-1])
    return total.reshape(-1, entries)[:steps]
