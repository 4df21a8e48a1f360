import numpy as np
import pytest
from helpers import complex_normal, gaussian_channel
from planted import redrawn_angles, unit_power, with_noise
from stages import LIGHT_MPS, Study

import tvmimo
from tvmimo.science.noise.estimation import estimate_noise

MOVING = {"carrier_hz": LIGHT_MPS, "spacing_m": 0.1}
CHANNELS = {
    "static": lambda rng: np.broadcast_to(complex_normal(rng, 2, 3, 3), (400, 2, 3, 3)),
    "jakes": lambda rng: gaussian_channel(rng, (400, 2, 4, 4)),
    "clusters": lambda rng: redrawn_angles(rng, 40, (400, 2, 8, 8)),
    "one tone of 1×3": lambda rng: redrawn_angles(rng, 40, (400, 1, 1, 3)),
}
CHANGING = {"redrawn every 4λ": lambda rng: redrawn_angles(rng, 4, (400, 2, 8, 8))}


def snr_db(channel, **sounding):
    return estimate_noise(tvmimo.Record(channel, tvmimo.Sounding(**sounding))).snr_db


@pytest.mark.parametrize("planted_db", [0, 10, 25, 40])
@pytest.mark.parametrize("kind", CHANNELS)
def test_the_snr_is_recovered_with_known_motion_or_without(kind, planted_db):
    rng = np.random.default_rng(planted_db)
    noisy = with_noise(rng, CHANNELS[kind](rng), planted_db)
    assert snr_db(noisy, **MOVING) == pytest.approx(planted_db, abs=1)
    assert snr_db(noisy) == pytest.approx(planted_db, abs=1)


@pytest.mark.parametrize("planted_db", [10, 30])
def test_sudden_changes_and_a_moving_scatterer_are_no_noise(planted_db):
    rng = np.random.default_rng(0)
    scatterer = 0.3 * np.exp(1.2j * np.arange(640))[:, None, None, None]
    for clean in (
        redrawn_angles(rng, 4, (640, 2, 4, 4)),
        gaussian_channel(rng, (640, 2, 4, 4)) + scatterer,
    ):
        assert snr_db(with_noise(rng, clean, planted_db), **MOVING) == pytest.approx(
            planted_db, abs=1
        )


def test_where_the_channel_fills_the_sampled_band_the_snr_is_unknown():
    rng = np.random.default_rng(0)
    coarse = with_noise(rng, gaussian_channel(rng, (400, 2, 2, 2), 0.5), 10)
    assert np.isnan([snr_db(coarse), snr_db(coarse, carrier_hz=LIGHT_MPS, spacing_m=0.5)]).all()
    with pytest.warns(UserWarning, match="not_denoised"):
        record = tvmimo.load_record(
            coarse, carrier_hz=LIGHT_MPS, spacing_m=0.5, conditioning={"denoise": True}
        )
    np.testing.assert_allclose(record.channel, coarse, atol=1e-5)


@pytest.mark.filterwarnings("error", "ignore:.*(suspect_axes|gain_steps)")
@pytest.mark.parametrize("kind", CHANNELS | CHANGING)
def test_denoising_brings_the_curves_of_a_10_db_record_within_4_percent(kind):
    rng = np.random.default_rng(1)
    clean = unit_power((CHANNELS | CHANGING)[kind](rng))
    noisy = with_noise(rng, clean, 10)
    with pytest.warns(UserWarning, match=r"denoise: true.*\[noisy\]"):
        as_it_is = tvmimo.load_record(noisy, **MOVING)
    cleaned = tvmimo.load_record(noisy, **MOVING, conditioning={"denoise": True})
    truth, before, after = (
        np.array([curves.tcd_bits, curves.rcd_bits])
        for curves in map(
            tvmimo.capacity_curves, (tvmimo.load_record(clean, **MOVING), as_it_is, cleaned)
        )
    )
    assert np.abs(before / truth - 1).max() > 0.08
    errors = np.abs(after / truth - 1)
    # Three entries leave the curves themselves uncertain by some percent at single lags.
    assert (errors.max() if clean[0].size > 3 else np.sqrt(np.mean(errors**2))) < 0.04


def test_the_study_gives_the_snr_before_denoising_and_warns_only_of_the_noisy_record(tmp_path):
    rng = np.random.default_rng(0)
    channels = [with_noise(rng, gaussian_channel(rng, (200, 2, 2, 2)), db) for db in (15, 30)]
    for denoise, warned in ((False, ["r0"]), (True, [])):
        (folder := tmp_path / str(denoise)).mkdir()
        study = Study(folder, channels, conditioning={"denoise": denoise})
        assert study.table("records").snr_db.tolist() == pytest.approx([15, 30], abs=1)
        assert study.table("notes").query("code == 'noisy'").record.tolist() == warned
