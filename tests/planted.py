"""Channels with a known stationary region, cluster count or SNR. They owe nothing to the package.

All are `[time, tone, rx, tx]`, in steps of λ/10, and their tones are independent unless said.
"""

import numpy as np
from helpers import circle_wl, complex_normal, gaussian_channel, ray_channel, response


def array_wl(elements):
    return circle_wl(elements) if elements > 1 else np.zeros((1, 2))


def unit_power(channel):
    return channel / np.sqrt(np.mean(np.abs(channel) ** 2))


def with_noise(rng, channel, snr_db):
    noise = 10 ** (-snr_db / 20) * complex_normal(rng, *channel.shape)
    return unit_power(unit_power(channel) + noise)


def clusters(rng, centres_deg, shape, spread_deg=10, powers=1, rays=40):
    """Gaussian clusters at `centres_deg[(aod, aoa), cluster]`."""
    steps, tones, rx, tx = shape
    centres_deg = np.asarray(centres_deg, float)
    angles = centres_deg[..., None] + spread_deg * rng.normal(size=(*centres_deg.shape, rays))
    gains = complex_normal(rng, tones, centres_deg.shape[1], rays) * np.sqrt(np.c_[powers])
    flat = angles.reshape(2, -1)
    return ray_channel(*flat, gains.reshape(tones, -1), steps, array_wl(rx), array_wl(tx))


def separate_centres(rng, count):
    """At least 40° apart at each end, for up to five clusters."""
    even = np.arange(count) * 360 / count + rng.uniform(-15, 15, (2, count))
    return rng.permuted(even + rng.uniform(0, 360, (2, 1)), axis=1) % 360


def in_regions(region_wl, shape, draw):
    """`draw(number, shape)` gives each region in turn."""
    steps, length = shape[0], round(10 * region_wl)
    parts = [draw(number, (length, *shape[1:])) for number in range(-(-steps // length))]
    return unit_power(np.concatenate(parts)[:steps])


def redrawn_angles(rng, region_wl, shape, count=3, spread_deg=10):
    def draw(_, part):
        return clusters(rng, rng.uniform(0, 360, (2, count)), part, spread_deg)

    return in_regions(region_wl, shape, draw)


def flipped_doppler(rng, region_wl, shape):
    """Independent antennas, whose one-sided Doppler spectrum changes its side."""

    def draw(number, part):
        return gaussian_channel(rng, part, one_sided=True, waves=60)[:: -1 if number % 2 else 1]

    return in_regions(region_wl, shape, draw)


def close_tones(rng, draw, shape, taps=4, correlation=0.3):
    """Tones from a few taps, each `draw(shape)`'s tone: the band's ends correlate about so."""
    steps, tones, rx, tx = shape
    delays = np.arange(taps) / taps * np.sqrt(-2 * np.log(correlation) * 12) / (2 * np.pi)
    turns = np.exp(-2j * np.pi * np.outer(np.linspace(-0.5, 0.5, tones), delays))
    return unit_power(np.einsum("fd,ndrt->nfrt", turns, draw((steps, taps, rx, tx))))


def fixed_paths(rng, count, shape):
    """Plane waves of equal power, from random directions and with a random phase on each tone."""
    steps, tones, rx, tx = shape
    gains = np.exp(2j * np.pi * rng.random((tones, count)))
    angles_deg = rng.uniform(0, 360, (2, count))
    return unit_power(ray_channel(*angles_deg, gains, steps, array_wl(rx), array_wl(tx)))


def fading_direct_path(rng, rest, power_ratio, centre_wl, fade_wl):
    """`rest`, and a path of so many times its power whose amplitude falls evenly to nothing."""
    left = np.clip(0.5 - (np.arange(len(rest)) / 10 - centre_wl) / fade_wl, 0, 1)
    direct = np.sqrt(power_ratio) * left[:, None, None, None] * fixed_paths(rng, 1, rest.shape)
    return unit_power(unit_power(rest) + direct)


def turning_cluster(rng, degrees_a_wl, shape, spread_deg=10, rays=40):
    """One cluster whose departure azimuth turns steadily. It arrives from all around."""
    steps, tones, rx, tx = shape
    aod_deg = degrees_a_wl * np.arange(steps)[:, None] / 10 + spread_deg * rng.normal(size=rays)
    at_tx = response(array_wl(tx), aod_deg.ravel()).reshape(steps, 1, rays, tx)
    return unit_power(gaussian_channel(rng, (steps, tones, rx, rays), waves=60) @ at_tx)
