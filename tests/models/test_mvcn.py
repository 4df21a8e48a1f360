import numpy as np
import pytest
from helpers import as_record, complex_normal, gaussian_channel, mean_doppler_cycles
from scipy.linalg import sqrtm, toeplitz

import tvmimo
from tvmimo.science.models import colouring, mvcn
from tvmimo.science.moments import spatial_covariances, window_mean


@pytest.fixture(scope="module")
def record():
    rng = np.random.default_rng(0)
    mixed = gaussian_channel(rng, (80, 2, 4), one_sided=True) @ complex_normal(rng, 4, 4) / 2
    channel = mixed * np.linspace(0.5, 1.5, 80)[:, None, None] + complex_normal(rng, 2, 4)
    return as_record(channel.reshape(80, 2, 2, 2))


def as_published(record, name, count):
    model = tvmimo.fit(record, name)
    return model.sample(count).channel / np.sqrt(model.power_scale)


@pytest.mark.parametrize("length_wl", [0.5, 2])
def test_realisations_have_the_records_power_although_mean_and_fading_correlate(length_wl):
    slow = as_record(gaussian_channel(np.random.default_rng(0), (300, 4, 2, 2), 0.02))
    model = tvmimo.fit(slow, "mvcn_ce", correlation_length_wl=length_wl)
    power = np.mean(np.abs(model.sample(100).channel) ** 2)
    assert model.power_scale > 1.1
    assert power == pytest.approx(np.mean(np.abs(slow.channel) ** 2), 0.03)


def test_a_realisation_equals_equations_5_and_6_plus_the_mean(record):
    model = tvmimo.fit(record, "mvcn_ce")
    mean = window_mean(record.channel, 20)
    covariances = np.concatenate(list(spatial_covariances(record.channel - mean, 20)))
    values, vectors = np.linalg.eigh(toeplitz(model.temporal_correlation.conj()))
    kept = np.maximum(values, 0) * values.sum() / np.maximum(values, 0).sum()
    white = colouring.complex_normal(np.random.default_rng(5), 80, 4)
    in_time = (vectors * np.sqrt(kept)) @ vectors.conj().T @ white
    literal = [sqrtm(r) @ b for r, b in zip(covariances, in_time, strict=True)]
    drawn = model._draw(1, [np.random.default_rng(5)])[0]
    literal = np.sqrt(model.power_scale) * (np.reshape(literal, (80, 2, 2)) + mean[:, 1])
    np.testing.assert_allclose(drawn, literal, atol=1e-3)


@pytest.mark.parametrize("name", ["mvcn_ce", "mvcn_pe"])
def test_realisations_have_the_fitted_mean_and_covariance(record, name):
    drawn = as_published(record, name, 3000).reshape(80, 1500, 2, 4)
    mean = window_mean(record.channel, 20)
    np.testing.assert_allclose(drawn.mean(axis=1), mean.reshape(80, 2, 4), atol=0.15)
    fitted = np.concatenate(list(spatial_covariances(record.channel - mean, 20)))
    fading = (drawn - mean.reshape(80, 1, 2, 4)).reshape(80, -1, 4)
    gap = np.linalg.norm(fading.mT @ fading.conj() / 3000 - fitted, axis=(1, 2))
    assert np.max(gap / np.linalg.norm(fitted, axis=(1, 2))) < 0.08


@pytest.mark.parametrize("steps", [300, 1500])  # by the Toeplitz root, and by FFT
@pytest.mark.parametrize("sign", [1, -1])
def test_ce_keeps_the_doppler_sign_and_pe_drops_it(steps, sign):
    channel = gaussian_channel(np.random.default_rng(0), (steps, 4, 2, 2), one_sided=True)[::sign]
    mean = window_mean(channel, 20)
    ce, pe = (
        as_published(as_record(channel), name, 32) - np.tile(mean, (1, 8, 1, 1))
        for name in ("mvcn_ce", "mvcn_pe")
    )
    assert sign * mean_doppler_cycles(ce) > 0.06
    assert mean_doppler_cycles(ce) == pytest.approx(mean_doppler_cycles(channel - mean), rel=0.03)
    assert abs(mean_doppler_cycles(pe)) < 0.002
    assert np.mean(np.abs(ce) ** 2) == pytest.approx(np.mean(np.abs(channel - mean) ** 2), 0.05)


def test_fft_colouring_gives_the_correlation_asked_for():
    lag = np.arange(200)
    correlation = np.exp(-((lag / 15) ** 2) - 0.4j * lag)
    drawn = colouring.TemporalRoot(correlation, 2000).draw(np.random.default_rng(0), 400)
    found = [np.mean(drawn[: 2000 - m] * drawn[m:].conj()) for m in range(40)]
    np.testing.assert_allclose(found, correlation[:40], atol=0.02)


def test_roots_spilled_to_disk_give_the_same_realisations(record, monkeypatch):
    in_memory = tvmimo.fit(record, "mvcn_ce").sample(2).channel
    monkeypatch.setattr(mvcn, "ROOTS_IN_MEMORY_BYTES", 64)
    model = tvmimo.fit(record, "mvcn_ce")
    np.testing.assert_array_equal(model.sample(2).channel, in_memory)
    assert model._spatial._spool._rolled


def test_every_tone_lends_its_mean_once_and_the_first_few_span_the_band():
    channel = np.broadcast_to(np.arange(1.0, 31)[:, None, None], (20, 30, 2, 2))
    tones = np.rint(tvmimo.fit(as_record(channel), "mvcn_ce").sample(30).channel[0, :, 0, 0].real)
    assert sorted(tones) == list(range(1, 31)) and np.ptp(tones[:8]) > 24
