"""The sum rate against its literal equation, closed forms and planted channels."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import as_record, complex_normal, gaussian_channel
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j0
from scipy.stats import gamma

import tvmimo
from tvmimo.science.links.groups import draw_groups
from tvmimo.science.links.sum_rate import sum_rates


def literal_bits(known, actual, power):
    """From lists of the users' matrices."""
    users = len(known)
    rows = np.array([np.linalg.svd(each)[0][:, 0].conj() @ each for each in known])
    beams = rows.conj().T @ np.linalg.inv(rows @ rows.conj().T + users / power * np.eye(users))
    beams = [np.sqrt(power / users) * beam / np.linalg.norm(beam) for beam in beams.T]
    total = 0
    for k, channel in enumerate(actual):
        noise = np.eye(len(channel), dtype=complex)
        for other in (channel @ beam for j, beam in enumerate(beams) if j != k):
            noise += np.outer(other, other.conj())
        wanted = channel @ beams[k]
        total += np.log2(1 + (wanted.conj() @ np.linalg.inv(noise) @ wanted).real)
    return total


@pytest.mark.parametrize("users, rx, tx", [(3, 1, 4), (2, 3, 2), (4, 2, 6)])
def test_it_is_the_literal_equation(users, rx, tx):
    channels = complex_normal(np.random.default_rng(rx), users, 12, 2, rx, tx)
    channels /= np.sqrt(np.mean(np.abs(channels) ** 2, axis=(1, 2, 3, 4), keepdims=True))
    # Each user is at unit power, whatever its record's.
    records = [as_record(10.0**k * own) for k, own in enumerate(channels)]
    found = tvmimo.sum_rate_curves(records, total_power=30)
    for lag, bits in zip(found.lag, found.sum_bits, strict=True):
        pairs = [(n, tone) for n in range(12 - lag) for tone in range(2)]
        each = [literal_bits(channels[:, n, f], channels[:, n + lag, f], 30) for n, f in pairs]
        assert bits == pytest.approx(np.mean(each), rel=1e-4)
    tcd = [tvmimo.capacity_curves(as_record(own), total_power=30).tcd_bits for own in channels]
    np.testing.assert_allclose(found.one_user_bits, np.mean(tcd, axis=0), rtol=1e-4)


def test_independent_jakes_channels_have_their_closed_forms():
    """At a high power this is zero-forcing, whose fresh gain is Gamma(N − K + 1).

    With two users and an age of correlation ρ, a beam's gain is |ρ√G + √(1 − ρ²) z|², and the
    other beam leaks (1 − ρ²) |z'|². With many antennas, z and z' are nearly independent.
    """
    rng, power, tx = np.random.default_rng(1), 1000, 16
    records = [as_record(gaussian_channel(rng, (300, 24, 1, tx))) for _ in range(2)]
    found = tvmimo.sum_rate_curves(records, total_power=power)
    fresh = 2 * gamma(tx - 1).expect(lambda gain: np.log2(1 + power / 2 * gain))
    assert found.sum_bits[0] == pytest.approx(fresh, rel=0.005)
    amplitude, (own, leaked) = rng.gamma(tx - 1, size=10**5) ** 0.5, complex_normal(rng, 2, 10**5)
    for lag in (1, 2, 3, 6, 11):
        rho = j0(2 * np.pi * lag / 10)
        wanted = np.abs(rho * amplitude + np.sqrt(1 - rho**2) * own) ** 2
        sinr = wanted / (2 / power + (1 - rho**2) * np.abs(leaked) ** 2)
        assert found.sum_bits[lag] == pytest.approx(2 * np.log2(1 + sinr).mean(), rel=0.04)


def test_users_on_fixed_orthogonal_beams_lose_nothing_to_age():
    turning = np.exp(0.2j * np.pi * np.arange(60))[:, None, None, None]
    records = [as_record(turning**k * beam) for k, beam in enumerate(np.fft.fft(np.eye(4))[:3])]
    np.testing.assert_allclose(
        tvmimo.sum_rate_curves(records).sum_bits, 3 * np.log2(1 + 4 * 10 / 3), rtol=1e-4
    )


def test_a_sample_of_the_starts_gives_the_mean_of_all():
    rng, lags = np.random.default_rng(2), np.array([0, 2, 40])
    channels = np.array([gaussian_channel(rng, (200, 6, 1, 4)) for _ in range(3)], np.complex64)
    sampled = [sum_rates(channels, lags, 10, most=100, offset=k) for k in range(11)]
    np.testing.assert_allclose(np.mean(sampled, 0), sum_rates(channels, lags, 10), rtol=0.005)


def test_the_station_is_the_end_that_stands_still():
    rng = np.random.default_rng(3)
    channels = [gaussian_channel(rng, (40 + k, 2, 1, 3)) for k in range(3)]
    down = tvmimo.sum_rate_curves([as_record(each) for each in channels])
    up = tvmimo.sum_rate_curves([as_record(each.mT, moving="tx") for each in channels])
    np.testing.assert_allclose(up.sum_bits, down.sum_bits, rtol=1e-5)


def test_records_that_cannot_be_grouped_name_the_cause():
    one = as_record(complex_normal(np.random.default_rng(4), 20, 2, 1, 3))
    one = replace(one, tone_offsets_hz=np.array([-1e6, 1e6]))

    def sounded(**changes):
        return replace(one, name="other", sounding=replace(one.sounding, **changes))

    for others, cause in (
        ([], "two or more"),
        ([one] * 3, "4 users need 4 antennas"),
        ([as_record(one.channel[..., :2])], "1×3 and 1×2"),
        ([sounded(tx_xy_m=2 * one.sounding.tx_xy_m)], "record and other.*station's array"),
        ([one.with_tones(slice(1))], "2 and 1 tones"),
        ([replace(one, tone_offsets_hz=2 * one.tone_offsets_hz)], "other frequencies"),
        ([sounded(carrier_hz=2.4e9)], "other frequencies"),
        ([sounded(spacing_m=0.2)], r"0\.1 m and 0\.2 m"),
        ([sounded(moving="tx")], "moving"),
    ):
        with pytest.raises(tvmimo.InputError, match=cause):
            tvmimo.sum_rate_curves([one, *others])


@given(st.integers(2, 8), st.integers(0, 60), st.integers(0, 99))
def test_groups_are_distinct_and_use_every_record(users, more, seed):
    groups = draw_groups(users + more, users, np.random.default_rng(seed))
    assert len(set(groups)) == len(groups) and all(len(set(each)) == users for each in groups)
    assert set(np.ravel(groups)) == set(range(users + more))
