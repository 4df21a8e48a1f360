"""Recover a link's phase from packets that crossed it in both directions.

The two radios' oscillators turn the two directions' packets opposite ways, so the channel lies
half way between them, up to its sign. What is then left to undo is the carrier offset over the
time that the answer took, which jitters.
"""

import numpy as np
from logs import TONE_OFFSETS_HZ

FEWEST_EXCHANGES = 100
OFFSETS_HZ = np.arange(-60e3, 60e3, 20)
DELAYS_S = np.arange(-400e-9, 400e-9, 0.5e-9)
TONE_STEP_HZ = 625e3
PULL = 0.12  # of a packet's slope, towards none
MEMORY = 0.7  # the share of the running mean that outlasts each packet
LARGEST_STRAY_RAD = 0.5


def coherent_link(at_robot: np.ndarray, at_node: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times of the usable exchanges, and the channel at each, `[exchange, tone]`."""
    _, ours, theirs = np.intersect1d(at_robot["counter"], at_node["counter"], return_indices=True)
    if len(ours) < FEWEST_EXCHANGES:
        raise ValueError(f"only {len(ours)} packets were logged at both ends of a link")
    at_robot, at_node = at_robot[ours], at_node[theirs]
    forward = _aligned(at_robot["csi"])
    backward = _advanced(at_node["csi"], _mean_delay_s(at_node["csi"] * forward.conj()))
    halfway = forward * np.exp(0.5j * np.angle(np.vecdot(forward, backward)))[:, None]
    jitter_s = _jitter_s(at_robot, at_node)
    turns = np.exp(-1j * np.pi * _offset_hz(halfway, jitter_s) * jitter_s)
    channel = _continuous(halfway * turns[:, None])

    padded = np.pad(channel, [(1, 1), (0, 0)])
    is_kept = np.abs(np.angle(np.vecdot(padded[:-2] + padded[2:], channel))) < LARGEST_STRAY_RAD
    return at_robot["time_s"][is_kept], _continuous(channel[is_kept])


def _aligned(csi: np.ndarray) -> np.ndarray:
    """Remove the slope across tones that each packet's own timing leaves.

    Following a running mean of the packets before keeps the channel's true changes of slope. A weak
    pull towards no slope at all keeps the errors of that from adding up.
    """
    aligned = _advanced(csi, _mean_delay_s(csi))
    ramps = _advanced(np.ones(1), DELAYS_S)
    recent = aligned[0]
    for packet in aligned[1:]:
        delay_s = DELAYS_S[np.abs(ramps @ (packet * recent.conj())).argmax()]
        packet[:] = _advanced(packet, (1 - PULL) * delay_s)
        turn = np.exp(1j * np.angle(np.vdot(recent, packet)))
        recent = MEMORY * turn * recent + (1 - MEMORY) * packet
    return aligned


def _mean_delay_s(csi: np.ndarray) -> np.ndarray:
    lower = np.flatnonzero(np.diff(TONE_OFFSETS_HZ) == TONE_STEP_HZ)
    return np.angle(np.vecdot(csi[:, lower + 1], csi[:, lower])) / (2 * np.pi * TONE_STEP_HZ)


def _advanced(csi: np.ndarray, delay_s: np.ndarray) -> np.ndarray:
    return csi * np.exp(2j * np.pi * np.multiply.outer(delay_s, TONE_OFFSETS_HZ))


def _jitter_s(at_robot: np.ndarray, at_node: np.ndarray) -> np.ndarray:
    """The difference of the cards' clocks, which wrap, less its linear trend."""
    apart_us = at_robot["card_clock_us"] - at_node["card_clock_us"]
    apart_s = 1e-6 * ((apart_us - apart_us[0] + 2**31) % 2**32 - 2**31)
    time_s = at_robot["time_s"] - at_robot["time_s"][0]
    return apart_s - np.polyval(np.polyfit(time_s, apart_s, 1), time_s)


def _offset_hz(halfway: np.ndarray, jitter_s: np.ndarray) -> float:
    """The carrier offset whose removal leaves the channel's square smoothest."""
    steps, changes_s = np.sign(np.vecdot(halfway[:-1], halfway[1:])) ** 2, np.diff(jitter_s)
    smoothness = [abs(steps @ np.exp(-2j * np.pi * hz * changes_s)) for hz in OFFSETS_HZ]
    return OFFSETS_HZ[np.argmax(smoothness)]


def _continuous(channel: np.ndarray) -> np.ndarray:
    """Give each exchange the sign that is nearer to the one before."""
    flips = np.copysign(1, np.vecdot(channel[:-1], channel[1:]).real)
    return channel * np.r_[1, np.cumprod(flips)][:, None]
