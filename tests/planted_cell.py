"""Sites of a few plane waves around one panel, with known directions, delays and powers."""

import numpy as np

import tvmimo

CARRIER_HZ = 3e9
TONES_HZ = (np.arange(16) - 7.5) * 500e3
PANEL = {"shape": "panel", "rows": 2, "columns": 4, "spacing_wl": 0.5}
ACROSS = {"shape": "ula", "elements": 2, "spacing_wl": 0.25, "axis_deg": 90}
STATION_WL = np.array([(column - 1.5, row - 0.5) for row in range(2) for column in range(4)]) / 2


def site_channel(
    azimuth_deg, elevation_deg, arrival_deg, delay_s, power, steps=96, snr_db=40, seed=0
):
    """`[time, tone, 2, 8]` in steps of λ/10, of one wave for each entry of the arguments."""
    rng = np.random.default_rng(seed)
    azimuth, elevation, arrival = np.radians([azimuth_deg, elevation_deg, arrival_deg])
    across_and_up = np.c_[np.sin(azimuth) * np.cos(elevation), np.sin(elevation)]
    cycles = [
        np.outer(np.cos(arrival), np.arange(steps) / 10) + rng.random((len(arrival), 1)),
        -np.outer(delay_s, TONES_HZ),
        np.outer(np.sin(arrival), [-0.125, 0.125]),
        across_and_up @ STATION_WL.T,
    ]
    waves = [np.exp(2j * np.pi * each) for each in cycles]
    channel = np.einsum("w,wt,wf,wr,wx->tfrx", np.sqrt(power / np.sum(power)), *waves)
    noise = rng.normal(size=(*channel.shape, 2)) @ [1, 1j] * 10 ** (-snr_db / 20) / np.sqrt(2)
    return (channel + noise).astype(np.complex64)


def two_waves(azimuth_deg=0, elevation_deg=0, arrival_deg=50, apart_s=200e-9, **options):
    """The second is 6 dB weaker, 20° further left at the station, and from behind the terminal."""
    azimuths_deg, arrivals_deg = [azimuth_deg, azimuth_deg + 20], [arrival_deg, arrival_deg + 70]
    power = np.array([4, 1])
    return site_channel(
        azimuths_deg, [elevation_deg] * 2, arrivals_deg, [0, apart_s], power, **options
    )


def as_site(channel, **changes):
    known = {
        "axes": ["time", "tone", "rx", "tx"],
        "carrier_hz": CARRIER_HZ,
        "spacing_m": 299_792_458 / CARRIER_HZ / 10,
        "tone_offsets_hz": TONES_HZ.tolist(),
        "tx_array": PANEL,
        "rx_array": ACROSS,
    } | changes
    return tvmimo.load_record(channel, **{k: v for k, v in known.items() if v is not None})


def street(count=5, **options):
    """Neighbours are 12° apart in azimuth, 4° in elevation, 10° in arrival and 1 dB in delay."""
    return [
        two_waves(12 * n - 30, -4 * n, 30 + 10 * n, 150e-9 * 10 ** (n / 10), seed=n, **options)
        for n in range(count)
    ]
