"""At half a wavelength, tones or antennas show the noise, and a rich channel is none."""

import numpy as np
import pytest
from helpers import SHARED_DATA, complex_normal, gaussian_channel, needs_shared_data
from planted import fixed_paths, unit_power, with_noise
from planted_wideband import EVEN_HZ, exponential_profile, wide_record

import tvmimo
from tvmimo.science.noise.denoising import without_noise
from tvmimo.science.noise.estimation import estimate_noise


def echoes(rng, spread_s=3e-8, links=(2, 2)):
    return exponential_profile(rng, EVEN_HZ, spread_s, (80, *links), 0.5)


def paths(rng, count, shape):
    return 2.5 * fixed_paths(rng, count, (400, *shape))[::5]


SPARSE = {"echoes": echoes, "paths on one tone": lambda rng: paths(rng, 4, (1, 4, 4))}
RICH = {
    "independent tones": lambda rng: gaussian_channel(rng, (80, 32, 4, 4), 0.5),
    "independent snapshots": lambda rng: complex_normal(rng, 80, 32, 4, 4),
    "folded echoes": lambda rng: echoes(rng, 5e-7),
    "a flat path over folded echoes": lambda rng: (
        unit_power(echoes(rng, 2e-6)) + paths(rng, 1, (1, 2, 2))
    ),
    "two paths over scattering": lambda rng: (
        gaussian_channel(rng, (80, 1, 8, 8), 0.5) + paths(rng, 2, (1, 8, 8))
    ),
    "one path over white scattering": lambda rng: (
        complex_normal(rng, 80, 1, 8, 8) + paths(rng, 1, (1, 8, 8))
    ),
}


def coarse(channel):
    return wide_record(channel, EVEN_HZ[: channel.shape[1]], 0.5)


@pytest.mark.parametrize("planted_db", [5, 15, 30])
@pytest.mark.parametrize("kind", SPARSE)
def test_the_snr_is_recovered_and_denoising_comes_closer_to_the_truth(kind, planted_db):
    rng = np.random.default_rng(planted_db)
    clean = unit_power(SPARSE[kind](rng))
    record = coarse(with_noise(rng, clean, planted_db))
    noise = estimate_noise(record)
    assert noise.snr_db == pytest.approx(planted_db, abs=1)
    cleaned, _ = without_noise(record, noise)
    before, after = (np.mean(np.abs(each.channel - clean) ** 2) for each in (record, cleaned))
    assert after < 0.6 * before


def test_each_link_keeps_its_own_noise():
    """The floor's basis is shared, so a little of the noisiest link leaks into the quietest."""
    rng, planted = np.random.default_rng(0), np.array([[0.01, 0.02], [0.04, 0.08]])
    channel = unit_power(echoes(rng)) + np.sqrt(planted) * complex_normal(rng, 80, 32, 2, 2)
    found = estimate_noise(coarse(channel)).link_power
    assert np.abs(10 * np.log10(found / planted * (1 + planted.mean()))).max() < 1


@pytest.mark.parametrize("kind", RICH)
def test_a_rich_channel_without_noise_is_not_taken_for_noisy(kind):
    assert np.isnan(estimate_noise(coarse(RICH[kind](np.random.default_rng(0)))).snr_db)


@needs_shared_data
@pytest.mark.parametrize("name", ["raytraced/hall_2550", "wideband/room_3500_wide"])
def test_ray_traced_records_are_not_taken_for_noisy(name):
    channel = tvmimo.load_record(SHARED_DATA / f"{name}.npz").channel[::5]
    assert not estimate_noise(wide_record(channel, None, 0.5)).snr_db < 45


def test_the_tones_show_the_noise_without_known_motion_too():
    rng = np.random.default_rng(0)
    record = tvmimo.Record(with_noise(rng, echoes(rng), 15))
    assert estimate_noise(record).snr_db == pytest.approx(15, abs=1)
    assert not estimate_noise(record).shows_in_time
