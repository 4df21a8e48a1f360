"""Slots have the Doppler of their speed, when each snapshot is taken for one symbol."""

import numpy as np
import pytest
from helpers import as_record, complex_normal, gaussian_channel, mean_doppler_cycles, ray_channel
from planted import unit_power
from planted_wideband import CARRIER_HZ, EVEN_HZ, WAVELENGTH_M, exponential_profile, wide_record
from scipy.special import j0

import tvmimo
from tvmimo.cli.app import main

SYMBOL_S = 1e-3 / 28


def correlation(slots, lag):
    """Of `[symbol, ...]`, over all else."""
    early, late = slots[:-lag].astype(complex), slots[lag:].astype(complex)
    return np.vdot(early, late) / np.linalg.norm(early) / np.linalg.norm(late)


@pytest.fixture(scope="module")
def jakes():
    channel = exponential_profile(np.random.default_rng(0), EVEN_HZ, 3e-8, (300, 2, 2))
    return tvmimo.fit(wide_record(channel, EVEN_HZ))


@pytest.mark.parametrize(("speed_kmh", "symbols"), [(0.1, 14), (300, 14), (500, 600)])
def test_isotropic_scattering_gives_jakes_correlation(jakes, speed_kmh, symbols):
    slots = jakes.slots(symbols, interval_s=SYMBOL_S, speed_mps=speed_kmh / 3.6)
    drawn = slots.sample(400).channel
    turn_rad = 2 * np.pi * speed_kmh / 3.6 / WAVELENGTH_M * SYMBOL_S
    assert drawn.shape == (symbols, 400, 2, 2)
    assert np.mean(np.abs(drawn) ** 2) == pytest.approx(1, rel=0.1)
    assert 1 - correlation(drawn, 10).real == pytest.approx(1 - j0(10 * turn_rad), rel=0.1)


def test_a_track_as_short_as_a_slot_is_warned_of(jakes):
    with pytest.warns(UserWarning, match="Ask for slots"):
        jakes.adapt(track_m=13 * SYMBOL_S, interval_s=SYMBOL_S, speed_mps=1)


@pytest.mark.parametrize("name", ["joint", "tvc"])
def test_a_cluster_gives_the_doppler_of_its_direction(name):
    rng = np.random.default_rng(0)
    angles = np.array([[40], [150]]) + 5 * rng.normal(size=(2, 60))
    record = as_record(unit_power(ray_channel(*angles, complex_normal(rng, 4, 60), 120)))
    drawn = tvmimo.fit(record, name).slots(interval_s=1e-4, speed_mps=20).sample(30).channel
    doppler_hz = mean_doppler_cycles(drawn) / 1e-4
    assert doppler_hz == pytest.approx(20 * np.cos(np.radians(150)), rel=0.05)


def test_slots_start_all_along_the_track_and_have_the_power_of_their_place():
    channel = gaussian_channel(np.random.default_rng(0), (600, 4, 4, 4), waves=60)
    channel[300:] *= 0.1
    slots = tvmimo.fit(as_record(channel)).slots(2, interval_s=1e-4, speed_mps=1)
    starts_m, drawn = slots.starts_m(80, 5), slots.sample(80, 5).channel
    assert np.histogram(starts_m, 4, (0, 60))[0].min() >= 10
    power = np.mean(np.abs(drawn) ** 2, axis=(0, 2, 3))
    assert power[starts_m < 26].min() > 10 * power[starts_m > 34].max()
    np.testing.assert_allclose(slots.sample(3, 5).channel, drawn[:, :3], atol=1e-6)


def test_a_slots_taps_and_any_tones_are_one_channel(jakes):
    slots = jakes.slots(interval_s=SYMBOL_S, speed_mps=30)
    offsets_hz = np.arange(-150, 150) * 30e3
    delays_s, gains = slots.stream_taps(2, 1)
    turns = np.exp(-2j * np.pi * np.outer(offsets_hz, delays_s))
    for taps, record in zip(gains, slots.stream_wideband(2, 1, offsets_hz), strict=True):
        np.testing.assert_allclose(
            np.einsum("fd,ndrt->nfrt", turns, taps), record.channel, atol=0.01
        )


@pytest.fixture
def generate(jakes, tmp_path, monkeypatch, capsys):
    def run(flags, status=0):
        monkeypatch.setattr("sys.argv", f"tvmimo generate model.parquet --replace {flags}".split())
        with pytest.raises(SystemExit) as ended:
            main()
        said = "".join(capsys.readouterr())
        assert ended.value.code == status, said
        return said

    monkeypatch.chdir(tmp_path)
    jakes.save("model.parquet")
    return run


@pytest.mark.parametrize("timing", ["--interval-s 35.714us", "--tone-spacing-hz 30kHz"])
def test_the_commands_slots_have_the_doppler_that_it_prints(generate, timing):
    said = generate(
        f"--slots 60 --symbols 7 --speed-mps 30km/h {timing} --wideband --layout sionna"
    )
    doppler_hz = 30 / 3.6 * CARRIER_HZ / 299_792_458
    assert f"reaches {doppler_hz:.2f} Hz" in said and "Warning" not in said
    stored = np.load("channels.npz")
    assert stored["a"].shape[::6] == (60, 7) and stored["slot_start_m"].shape == (60,)
    lost = 1 - correlation(np.moveaxis(stored["a"], -1, 0), 1).real
    assert np.sqrt(lost) / np.pi / SYMBOL_S == pytest.approx(doppler_hz, rel=0.05)


def test_the_command_explains_slots_where_they_are_missing_or_half_asked_for(generate):
    assert "wrong Doppler" in generate("--layout sionna")
    assert "--interval-s" in generate("--slots 4 --speed-mps 3", 2)
    assert "speed" in generate("--slots 4 --interval-s 1ms", 2)
    assert "--slots" in generate("--symbols 14", 2)
    assert "--count" in generate("--slots 4 --count 2", 2)
    assert "Check the units" in generate("--slots 4 --interval-s 1e-300 --speed-mps 1e-300", 2)
