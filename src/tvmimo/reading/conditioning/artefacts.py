"""What an export adds to a channel: one constant in every entry, and antennas that are copies."""

from collections.abc import Iterator

import numpy as np

from tvmimo.reading.conditioning.series import power

_JUDGED_VALUES = 2**19
_SLOW_BINS = (-3, -2, -1, 1, 2, 3)  # of the Doppler spectrum, beside that of the mean
_LEAST_SHARE = 0.02  # of the power
_COPY = 1e-4  # of how much an antenna's magnitudes change from one snapshot to the next
_STEADY = 1e-5


def constant_offset(channel: np.ndarray) -> Iterator[tuple[str, str]]:
    """A path without Doppler also gives each entry a mean, but one of its own."""
    entries = _some_entries(channel.reshape(len(channel), -1))
    means = entries.mean(axis=0)
    constant = means.mean()
    share, spread = power(constant) / power(entries).mean(), means.var()
    if share < _LEAST_SHARE or power(constant) < 4 * spread:
        return
    # Fading leaves as much in the means as in the slowest changes.
    turns = np.outer(_SLOW_BINS, np.arange(len(entries))) / len(entries)
    slow = np.exp(-2j * np.pi * turns) @ entries / len(entries)
    are_alike = spread < 4 * slow.var(axis=1).mean()
    stands_out = power(constant) > 25 * power(slow.mean(axis=1)).max()
    rest = entries - means
    is_noise = abs(np.vdot(rest[:-1], rest[1:])) <= 0.3 * np.vdot(rest, rest).real
    # Scaling both parts into one range adds the same to each, whatever the channel is like.
    is_in_both = abs(constant.real - constant.imag) < 0.1 * abs(constant) and spread > 0
    if (are_alike and stands_out and not is_noise) or (
        is_in_both and spread < power(constant) / 10
    ):
        yield (
            "constant_offset",
            f"Every entry holds one and the same constant, with {share:.0%} of the power, which "
            "passes for a path that never changes. If the parts were scaled into a range such as "
            "0 to 1, or the receiver has an offset, subtract it.",
        )


def copied_antennas(
    channel: np.ndarray, antenna_numbers: dict[str, np.ndarray]
) -> Iterator[tuple[str, str]]:
    """A single wave also gives all antennas one signal, but then that does not fade."""
    stride = 1 + channel.size // _JUDGED_VALUES
    starts = np.arange(0, len(channel) - 1, stride)
    for end, axis in (("rx", 2), ("tx", 3)):
        now, later = (_unit_rows(np.moveaxis(channel[starts + n], axis, 0)) for n in (0, 1))
        fading = power(np.abs(later) - np.abs(now)).sum(axis=1) / 2
        is_copy = 1 - power(now @ now.conj().T) < _COPY * np.where(fading > _STEADY, fading, -1)
        originals = np.argmax(is_copy, axis=0)
        copies = np.flatnonzero(is_copy.any(axis=0) & (originals < np.arange(len(now))))
        if copies.size:
            numbers = antenna_numbers[end]
            pairs = [f"{numbers[copy]} of {numbers[originals[copy]]}" for copy in copies]
            yield (
                "copied_antennas",
                f"Some {end} antennas are copies of others, but for a constant factor: "
                f"{', '.join(pairs[:12])}{', ...' if len(pairs) > 12 else ''} (counted from 0). "
                "The array then seems larger and more correlated than it is. Leave them out with "
                f"`select: {{{end}: {np.delete(numbers, copies).tolist()}}}`.",
            )


def _some_entries(entries: np.ndarray) -> np.ndarray:
    most = max(_JUDGED_VALUES // len(entries), 16)
    chosen = np.random.default_rng(0).permutation(entries.shape[1])[:most]
    return entries[:, chosen].astype(complex)


def _unit_rows(values: np.ndarray) -> np.ndarray:
    rows = values.reshape(len(values), -1).astype(complex)
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
