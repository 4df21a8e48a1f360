"""The SNR that one OFDM link needs on three channels:  sionna_link.py RECORD.npz

The channels are a wideband record, joint's export of it, and the TR 38.901 CDL model that matches
it best. The record needs its tones' frequencies and both arrays. Written for Sionna 2.2.

Two streams of 16-QAM carry one LDPC codeword of rate 1/2 each. One precoder serves the whole
band, and is half a wavelength old. The receiver takes out the mean delay, estimates the channel
from pilots, and equalises by LMMSE.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import torch
from scipy.optimize import brentq
from sionna.phy import config, mapping, ofdm
from sionna.phy.channel import ApplyOFDMChannel, cir_to_ofdm_channel
from sionna.phy.channel.tr38901 import CDL, AntennaArray
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.mimo import StreamManagement

import tvmimo

STREAMS, BITS_A_SYMBOL, SYMBOLS = 2, 4, 4
CSI_AGE_WL, FRAMES, TRACKS = 0.5, 320, 8
BLOCK_ERROR_RATE = 0.1


def as_tones(a: torch.Tensor, tau: torch.Tensor, offsets_hz: np.ndarray) -> np.ndarray:
    """From Sionna's taps to `[track, time, tone, rx, tx]`."""
    tones = torch.tensor(offsets_hz, dtype=torch.float32)
    each = [cir_to_ofdm_channel(tones, a[[n]], tau[[n]])[0, 0, :, 0] for n in range(len(a))]
    return torch.stack(each).permute(0, 3, 4, 1, 2).numpy()


def exported_tracks(record: tvmimo.Record) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        tvmimo.fit(record, "joint").save(model := Path(folder, "model.parquet"))
        command = [Path(sys.executable).with_name("tvmimo"), "generate", model, "--wideband"]
        command += ["--layout", "sionna", "--count", str(TRACKS), "--output", "cir.npz"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        with np.load(Path(folder, "cir.npz")) as stored:
            a, tau = torch.from_numpy(stored["a"]), torch.from_numpy(stored["tau"])
    return as_tones(a, tau, record.tone_offsets_hz)


def cdl_tracks(record: tvmimo.Record, letter: str) -> np.ndarray:
    """With the record's arrays, sampling and delay spread."""
    sounding, arrays = record.sounding, []
    for xy_m in (sounding.rx_xy_m, sounding.tx_xy_m):
        arrays.append(AntennaArray(1, len(xy_m), "single", "V", "omni", sounding.carrier_hz))
        arrays[-1].ant_pos[:] = torch.tensor(np.pad(xy_m, [(0, 0), (0, 1)]))
    baseline = tvmimo.fit(record, "kronecker")
    delays_s, gains = baseline.stream_taps(1)
    power = np.mean(np.abs(next(gains)) ** 2, axis=(0, 2, 3))
    spread_s = float(np.sqrt(np.cov(delays_s, aweights=power, ddof=0)))
    velocity = torch.tensor([1.0, 0, 0])
    model = CDL(letter, spread_s, sounding.carrier_hz, *arrays, ut_velocity=velocity)
    a, tau = model(TRACKS, len(record.channel), 1 / sounding.spacing_m)
    return as_tones(a, tau, record.tone_offsets_hz)


def at_unit_power(tracks: np.ndarray) -> np.ndarray:
    return tracks / np.sqrt(np.mean(np.abs(tracks) ** 2, axis=(1, 2, 3, 4), keepdims=True))


def synchronised(tracks: np.ndarray) -> np.ndarray:
    """Less each track's mean delay, as a receiver's timing loop would leave it."""
    turn = np.angle(np.sum(tracks[:, :, 1:] * tracks[:, :, :-1].conj(), axis=(1, 2, 3, 4)))
    return tracks * np.exp(-1j * np.outer(turn, range(tracks.shape[2])))[:, None, :, None, None]


def mismatch(tracks: np.ndarray, record: tvmimo.Record) -> float:
    """The RMS relative gap between the two's TCD and RCD curves."""
    tones = np.concatenate(at_unit_power(tracks)[:, :, ::16], axis=1)
    ours, theirs = map(tvmimo.capacity_curves, (tvmimo.Record(tones, record.sounding), record))
    gaps = np.r_[ours.tcd_bits / theirs.tcd_bits, ours.rcd_bits / theirs.rcd_bits] - 1
    return float(np.sqrt(np.mean(gaps**2)))


def precoded(tracks: np.ndarray, age_steps: int) -> torch.Tensor:
    """FRAMES channels from the streams to the receiver, in Sionna's layout."""
    tracks, frame = at_unit_power(synchronised(tracks)), np.arange(FRAMES)
    track, step = frame % len(tracks), frame * (tracks.shape[1] - age_steps) // FRAMES
    stale = tracks[track, step].reshape(FRAMES, -1, tracks.shape[-1])
    precoder = np.linalg.eigh(stale.conj().mT @ stale)[1][..., -STREAMS:] / np.sqrt(STREAMS)
    channel = (tracks[track, step + age_steps] @ precoder[:, None]).astype(np.complex64)
    by_antenna = torch.from_numpy(channel).permute(0, 2, 3, 1)[:, None, :, None, :, None]
    return by_antenna.expand(-1, -1, -1, -1, -1, SYMBOLS, -1)


def needed_snr_db(channel: torch.Tensor) -> float:
    grid = ofdm.ResourceGrid(
        SYMBOLS,
        channel.shape[-1],
        30e3,  # Sionna needs one, but the channel is given tone by tone
        num_streams_per_tx=STREAMS,
        pilot_pattern="kronecker",
        pilot_ofdm_symbol_indices=[0],
    )
    coded_bits = int(grid.num_data_symbols) * BITS_A_SYMBOL
    encoder = LDPC5GEncoder(coded_bits // 2, coded_bits)
    decoder, demapper = LDPC5GDecoder(encoder), mapping.Demapper("app", "qam", BITS_A_SYMBOL)
    estimator = ofdm.LSChannelEstimator(grid, interpolation_type="lin")
    equaliser = ofdm.LMMSEEqualizer(grid, StreamManagement(np.ones((1, 1), int), STREAMS))
    bits = mapping.BinarySource()([FRAMES, 1, STREAMS, coded_bits // 2])
    sent = ofdm.ResourceGridMapper(grid)(mapping.Mapper("qam", BITS_A_SYMBOL)(encoder(bits)))

    def excess_errors(snr_db: float) -> float:
        config.seed, noise = 1, 10 ** (-snr_db / 10)
        received = ApplyOFDMChannel()(sent, channel, noise)
        decided = decoder(demapper(*equaliser(received, *estimator(received, noise), noise)))
        return float((decided != bits).any(dim=-1).float().mean()) - BLOCK_ERROR_RATE

    return brentq(excess_errors, 0, 32, xtol=0.1)


def compare(record: tvmimo.Record) -> dict[str, float]:
    config.seed = 0
    standard = {f"CDL-{letter}": cdl_tracks(record, letter) for letter in "ABCDE"}
    best = min(standard, key=lambda name: mismatch(standard[name], record))
    channels = {
        "record": record.channel[None],
        "joint": exported_tracks(record),
        best: standard[best],
    }
    age_steps = round(CSI_AGE_WL / record.sounding.spacing_wl)
    return {name: needed_snr_db(precoded(tracks, age_steps)) for name, tracks in channels.items()}


if __name__ == "__main__":
    for name, snr_db in compare(tvmimo.load_record(sys.argv[1])).items():
        print(f"{name}: {snr_db:.1f} dB for a block error rate of {BLOCK_ERROR_RATE:.0%}")
