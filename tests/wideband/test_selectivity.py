"""The delay spread and the subband are steady, or withheld."""

import numpy as np
import pytest
from helpers import gaussian_channel
from planted import with_noise
from planted_wideband import (
    DELAYS_S,
    EVEN_HZ,
    POWERS,
    UNEVEN_HZ,
    exponential_profile,
    three_paths,
    wide_record,
)
from stages import Study

from tvmimo.storage.tables import Tables
from tvmimo.workflow.stages.wideband import add_selectivity

FINE_HZ = EVEN_HZ / 2


def selectivity_of(channel, offsets_hz, spacing_wl):
    tables = Tables("d")
    add_selectivity(tables, wide_record(channel, offsets_hz, spacing_wl), 10)
    return tables.frame("selectivity").iloc[0]


@pytest.mark.parametrize("spread_s", [5e-9, 15e-9, 50e-9])
@pytest.mark.parametrize(
    ("offsets_hz", "links", "snr_db"),
    [
        (EVEN_HZ, (2, 2), 15),
        (EVEN_HZ[:16], (1, 3), 15),
        (UNEVEN_HZ, (3, 2), 15),
        (EVEN_HZ, (2, 2), 200),
    ],
)
def test_the_delay_spread_at_half_a_wavelength(spread_s, offsets_hz, links, snr_db):
    rng = np.random.default_rng(0)
    channel = exponential_profile(rng, offsets_hz, spread_s, (80, *links), 0.5)
    found = selectivity_of(with_noise(rng, channel, snr_db), offsets_hz, 0.5)
    assert found.delay_spread_s == pytest.approx(spread_s, rel=0.15)
    assert found.delay_spread_outcome == "found"


def test_the_delay_spread_of_three_paths_at_half_a_wavelength():
    channel = with_noise(np.random.default_rng(0), three_paths(EVEN_HZ, 2, 2)[::5], 15)
    planted_s = np.sqrt(np.cov(DELAYS_S, aweights=POWERS, ddof=0))
    assert selectivity_of(channel, EVEN_HZ, 0.5).delay_spread_s == pytest.approx(planted_s, rel=0.1)


@pytest.mark.parametrize("is_noise_filtered", [False, True])
def test_a_passband_does_not_turn_noise_into_echoes(is_noise_filtered):
    rng = np.random.default_rng(0)
    channel = exponential_profile(rng, EVEN_HZ, 15e-9, (200, 3, 3), 0.5)
    passband = 10 ** (-0.5 * np.linspace(-1, 1, 32) ** 4)[:, None, None]
    noisy = with_noise(rng, channel * passband, 15)
    if is_noise_filtered:
        noisy = with_noise(rng, channel, 15) * passband
    assert selectivity_of(noisy, EVEN_HZ, 0.5).delay_spread_s == pytest.approx(15e-9, rel=0.15)


def test_a_floor_that_may_be_noise_or_echoes_withholds_the_spread_and_says_why(tmp_path):
    """It is flat across the delays, but not white in time."""
    rng = np.random.default_rng(0)
    channel = exponential_profile(rng, EVEN_HZ, 15e-9, (80, 2, 2), 0.5)
    channel += 0.15 * channel.std() * gaussian_channel(rng, channel.shape, 0.5)
    study = Study(tmp_path, [channel], tone_offsets_hz=list(EVEN_HZ), spacing_m=0.5)
    assert np.isnan(study.dataset.delay_spread_s)
    assert study.table("selectivity").delay_spread_outcome.item() == "noise unknown"
    assert "noise cannot be told from echoes" in study.answers["Widest precoding subband"]


@pytest.mark.parametrize("offsets_hz", [EVEN_HZ, FINE_HZ])
def test_subbands_of_one_profile_agree_on_small_links(offsets_hz):
    rng, found_hz = np.random.default_rng(0), []
    for links in 2 * [(2, 2), (3, 2)]:
        for steps, spacing_wl, snr_db in [(200, 0.1, 30), (80, 0.5, 15)]:
            channel = exponential_profile(rng, offsets_hz, 5e-8, (steps, *links), spacing_wl)
            noisy = with_noise(rng, channel, snr_db)
            found_hz.append(selectivity_of(noisy, offsets_hz, spacing_wl).subband_hz)
    assert np.max(found_hz) < 2 * np.min(found_hz)


@pytest.mark.parametrize(
    ("offsets_hz", "words"),
    [
        (EVEN_HZ, "the whole band of 40 MHz"),
        (np.r_[FINE_HZ[:16], FINE_HZ[:16] + 80e6], "over 15 MHz"),
    ],
)
def test_a_subband_is_never_wider_than_what_was_searched(offsets_hz, words, tmp_path):
    """The beam turns so slowly that half of its gain is lost 25 MHz away, as 50 MHz would need."""
    angle = offsets_hz / 25e6 * np.arccos(np.sqrt((np.sqrt(11 * 21) - 1) / 20))
    turns = np.exp(0.3j * np.arange(100))[:, None, None, None]
    beam = np.c_[np.cos(angle), np.sin(angle)][:, None] * turns
    study = Study(tmp_path, [beam], tone_offsets_hz=list(offsets_hz))
    assert study.dataset.subband_hz == np.inf
    assert study.answers["Widest precoding subband"].split("; ")[0] == words
