"""Phase faults of radios without a shared clock. Each snapshot is aligned to the one before.

All functions take and return `channel[time, tone, rx, tx]`, and let NaNs pass through.
"""

import numpy as np

_BLOCK_VALUES = 2**20
_GRID_POINTS_PER_LOBE = 4
_MAX_GRID_POINTS = 2**14
_QUARTER_TURNS = np.array([1, 1j, -1, -1j])
_TRUSTED_COHERENCE = 0.9
_FREQUENT_JUMPS = 0.1


def remove_common_phase(channel: np.ndarray) -> np.ndarray:
    steps_rad = np.angle(_products(channel).sum(axis=(1, 2)))
    return channel * np.exp(-1j * _accumulated(steps_rad))[:, None, None, None]


def remove_common_delay(channel: np.ndarray, tone_offsets: np.ndarray) -> np.ndarray:
    """Remove each snapshot's phase slope across tones, about the centre of the band."""
    offsets = tone_offsets - tone_offsets.mean()
    offsets = offsets / np.median(np.diff(np.unique(offsets)))
    points = min(int(_GRID_POINTS_PER_LOBE * (np.ptp(offsets) + 1)), _MAX_GRID_POINTS)
    grid = 2 * np.pi * np.fft.fftfreq(points)
    ramps = np.exp(-1j * np.outer(offsets, grid))
    products = _products(channel).transpose(0, 2, 1)
    blocks = min(len(products), 1 + len(products) * products.shape[1] * points // _BLOCK_VALUES)
    slopes = [
        _best_slope(block, offsets, grid, ramps) for block in np.array_split(products, blocks)
    ]
    ramp = np.outer(_accumulated(np.concatenate(slopes)), offsets)
    return channel * np.exp(-1j * ramp)[:, :, None, None]


def remove_quarter_turns(channel: np.ndarray) -> tuple[np.ndarray, int]:
    """Undo each receiver's jumps of k·90°. Also returns how many snapshots had one."""
    inner = _products(channel).sum(axis=1)
    norms = np.sqrt(np.nansum(np.abs(channel) ** 2, axis=(1, 3)))
    is_trusted = np.abs(inner) > _TRUSTED_COHERENCE * norms[1:] * norms[:-1]
    turns = _nearest_turns(inner)
    # The turn that most receivers share is no jump; in a tie, those that stood still win.
    votes = np.vecdot(turns[:, None] == np.arange(4)[:, None], is_trusted[:, None] + 0.01)
    common = np.argmax(votes * [1.1, 1, 1, 1], axis=1)[:, None]
    is_jump = turns != common
    # Noise on a weak receiver looks like a jump, and a false one would last for the rest of the
    # record. So where clear jumps are rare, the unclear ones are taken for noise.
    can_tell = is_trusted.sum(axis=1) > 1
    clear_jumps = np.sum((is_jump & is_trusted).any(axis=1) & can_tell)
    if clear_jumps < _FREQUENT_JUMPS * can_tell.sum() or is_jump.mean() < _FREQUENT_JUMPS:
        is_jump &= is_trusted
        turns = np.where(is_jump, turns, common)
    undo = _QUARTER_TURNS[-_accumulated(turns) % 4]
    return channel * undo[:, None, :, None], int(is_jump.any(axis=1).sum())


def _products(channel: np.ndarray) -> np.ndarray:
    """Each snapshot times the conjugate of the one before, `[time - 1, tone, rx]`."""
    known = np.nan_to_num(channel)
    return np.einsum("nfrt,nfrt->nfr", known[1:], known[:-1].conj())


def _accumulated(steps: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros_like(steps[:1]), np.cumsum(steps, axis=0)])


def _best_slope(
    products: np.ndarray, offsets: np.ndarray, grid: np.ndarray, ramps: np.ndarray
) -> np.ndarray:
    """The slope that best aligns each `[rx, tone]`, whatever each receiver's own phase."""
    slope = grid[np.sum(np.abs(products @ ramps) ** 2, axis=1).argmax(axis=1)]
    for _ in range(4):  # Newton's method, from the grid's peak
        aligned = products * np.exp(-1j * np.outer(slope, offsets))[:, None]
        value, first, second = (aligned @ (-1j * offsets) ** order for order in range(3))
        gradient = np.sum((value.conj() * first).real, axis=1)
        curvature = np.sum((value.conj() * second).real + np.abs(first) ** 2, axis=1)
        step = np.divide(gradient, -curvature, out=np.zeros_like(slope), where=curvature < 0)
        slope = slope + np.clip(step, -abs(grid[1]), abs(grid[1]))
    return slope


def _nearest_turns(inner: np.ndarray) -> np.ndarray:
    """The k of each receiver that best lines up `inner[time, rx]` on one common phase."""
    trials_rad = np.linspace(-np.pi / 4, np.pi / 4, 16, endpoint=False)
    turns = np.rint((np.angle(inner)[:, None] - trials_rad[:, None]) / (np.pi / 2)).astype(int) % 4
    total = np.sum(inner[:, None] * _QUARTER_TURNS[-turns], axis=2)
    # A turn common to all receivers fits equally well: prefer the smallest common phase.
    best = np.argmax(np.abs(total) * (1 - 1e-6 * np.abs(np.angle(total))), axis=1)
    return turns[np.arange(len(inner)), best]
