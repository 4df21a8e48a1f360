"""A radio's own filter is told from the channel's fading."""

import numpy as np
import pytest
from helpers import SHARED_DATA, needs_shared_data
from planted import with_noise
from planted_wideband import (
    BAND_HZ,
    EVEN_HZ,
    UNEVEN_HZ,
    across_tones,
    exponential_profile,
    three_paths,
    wide_record,
)
from stages import Study

import tvmimo
from tvmimo.science.wideband.passband import Passband


def radio(offsets_hz):
    """It is 4 dB down at the edges, and its phase bends by half a radian."""
    place = 2 * offsets_hz / BAND_HZ
    return (1 - 0.37 * place**4) * np.exp(0.5j * np.cos(np.pi * place))


def sounded(seed, offsets_hz, antennas, spread_s=20e-9, through=radio):
    rng = np.random.default_rng(seed)
    channel = exponential_profile(rng, offsets_hz, spread_s, (300, *antennas))
    return with_noise(rng, channel * np.c_[through(offsets_hz)][..., None], 20)


@pytest.mark.parametrize("offsets_hz", [EVEN_HZ, UNEVEN_HZ])
@pytest.mark.parametrize("antennas", [(4, 4), (1, 3)])
def test_a_planted_passband_is_recovered_but_for_its_delay(offsets_hz, antennas):
    record = wide_record(sounded(0, offsets_hz, antennas), offsets_hz)
    found, truth = Passband.of(record).response(offsets_hz), radio(offsets_hz)
    delays = np.exp(2j * np.pi * np.outer(np.linspace(-1, 1, 201), offsets_hz / BAND_HZ))
    alike = np.abs(delays @ (found * truth.conj())).max()
    assert alike > 0.99 * np.linalg.norm(found) * np.linalg.norm(truth)  # a flat one has 0.93


@pytest.mark.parametrize("spread_s", [20e-9, 100e-9])
def test_fading_alone_is_taken_for_none(spread_s):
    moving = [sounded(seed, EVEN_HZ, (1, 2), spread_s, np.ones_like) for seed in range(10)]
    static = [
        np.repeat(sounded(n, EVEN_HZ, (2, 3), spread_s, np.ones_like)[:1], 50, 0) for n in range(10)
    ]
    for channel in (*moving, *static, three_paths(EVEN_HZ)):
        assert Passband.of(wide_record(channel, EVEN_HZ)) is None


def test_joint_draws_it_on_tones_and_as_taps_and_stores_it(tmp_path):
    record = wide_record(sounded(0, EVEN_HZ, (2, 2)), EVEN_HZ)
    tvmimo.fit(record).save(tmp_path / "model.parquet")
    model = tvmimo.load_model(tmp_path / "model.parquet")
    drawn = np.array([one.channel for one in model.stream_wideband(16)])
    power, own = (
        np.mean(np.abs(x) ** 2, axis=(0, 2, 3)) for x in (np.vstack(drawn), record.channel)
    )
    assert own[0] < 0.6
    np.testing.assert_allclose(power, own, atol=0.1)
    delays_s, gains = model.stream_taps(1)
    turns = np.exp(-2j * np.pi * np.outer(EVEN_HZ, delays_s))
    tones = np.einsum("fd,ndrt->nfrt", turns, next(gains))
    assert np.linalg.norm(tones - drawn[0]) < 0.01 * np.linalg.norm(drawn[0])


def test_the_delay_spread_leaves_it_out(tmp_path):
    study = Study(tmp_path, [sounded(0, EVEN_HZ, (2, 2), 12e-9)], tone_offsets_hz=list(EVEN_HZ))
    assert study.dataset.delay_spread_s == pytest.approx(12e-9, rel=0.15)
    assert "passband" in set(study.table("notes").code)


@needs_shared_data
@pytest.mark.parametrize("name", ["los/los_01", "los/los_05", "nlos/nlos_03"])
@pytest.mark.filterwarnings("ignore:.*noisy")
def test_measured_records_are_matched_across_their_tones(name):
    record = tvmimo.load_record(SHARED_DATA / f"robot/{name}.npz")
    own = across_tones([record.channel])
    drawn = across_tones(one.channel for one in tvmimo.fit(record).stream_wideband(24))
    assert np.sqrt(np.mean(np.abs(drawn[0] - own[0]) ** 2)) < 0.05
    assert np.sqrt(np.mean(np.abs(drawn[1] / own[1] - 1) ** 2)) < 0.02
