"""The Doppler that Sionna sees, by the steps of docs/generate.md, beside that of its own model."""

import numpy as np
import pytest
from manual import blocks, commands, shell
from planted_wideband import CARRIER_HZ, EVEN_HZ, WAVELENGTH_M, exponential_profile, wide_record

import tvmimo

pytestmark = pytest.mark.peers


def largest_doppler_hz(response, symbol_s):
    """From one symbol to the next, a Jakes channel changes by 2(π·f·T)² of its power."""
    channel = response.numpy().astype(complex)
    change = np.mean(np.abs(np.diff(channel, axis=-2)) ** 2) / np.mean(np.abs(channel) ** 2)
    return np.sqrt(change / 2) / np.pi / symbol_s


@pytest.mark.parametrize("speed_kmh", [3, 30, 300])
def test_sionna_sees_the_doppler_of_the_speed(speed_kmh, tmp_path, monkeypatch, capsys):
    from sionna.phy import config
    from sionna.phy.channel import GenerateOFDMChannel
    from sionna.phy.channel.tr38901 import TDL

    monkeypatch.chdir(tmp_path)
    (command,) = (each for each in commands("docs/generate.md") if "--layout sionna" in each)
    isotropic = exponential_profile(np.random.default_rng(0), EVEN_HZ, 3e-8, (300, 4, 4))
    tvmimo.fit(wide_record(isotropic, EVEN_HZ)).save(command.split()[2])
    shell(command.replace("30km/h", f"{speed_kmh}km/h"), tmp_path)
    config.seed, names = 0, {}
    exec(*blocks("docs/generate.md", "python"), names)

    speed_mps, grid = speed_kmh / 3.6, names["grid"]
    own = TDL("A", 3e-8, CARRIER_HZ, min_speed=speed_mps, max_speed=speed_mps)
    ours = np.mean(
        [largest_doppler_hz(names["channel"](4), grid.ofdm_symbol_duration) for _ in range(25)]
    )
    theirs = largest_doppler_hz(GenerateOFDMChannel(own, grid)(500), grid.ofdm_symbol_duration)
    with capsys.disabled():
        print(f"\n{speed_kmh} km/h (simulated): {ours:.4g} Hz, and {theirs:.4g} Hz in Sionna's TDL")
    assert ours == pytest.approx(speed_mps / WAVELENGTH_M, rel=0.03)
    assert ours == pytest.approx(theirs, rel=0.05)
