"""Train a codebook four ways, and test each on unseen sites:  site_codebook.py FOLDER

The folder holds 40 or more records of one cell, each `H[time, tone, 4, 16]` with its carrier,
spacing and tones, and sounded with the arrays below. The first 32 are for training, and the others
are the unseen sites. The row of TR 38.901 needs Sionna 2.2, and is left out without it.
"""

import sys
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import tvmimo

PANEL = {"shape": "panel", "spacing_wl": 0.5}
STATION = PANEL | {"rows": 2, "columns": 4, "slants_deg": [45, -45], "pattern": "tr38901"}
TERMINAL = PANEL | {"rows": 1, "columns": 2, "slants_deg": [0, 90]}
MEASURED, MANY, DRAWN = 8, 32, 512
BEAMS, MATRICES, ROUNDS, SEEDS = 256, 16384, 20, 3


def some_matrices(channels: Iterable[np.ndarray], sites: int) -> np.ndarray:
    """`[matrix, rx, tx]`: about MATRICES in all, and as many from each site."""
    rng, chosen = np.random.default_rng(0), []
    for channel in channels:
        matrices = channel.reshape(-1, *channel.shape[-2:])
        chosen.append(rng.permutation(matrices)[: MATRICES // sites].copy())
    return np.concatenate(chosen)


def train(matrices: np.ndarray, seed: int, beams: int = BEAMS) -> np.ndarray:
    """`[beam, tx]`, by Lloyd's algorithm on each matrix's best beam."""
    best = np.linalg.svd(matrices, full_matrices=False)[2][:, 0].conj()
    codebook = np.random.default_rng(seed).choice(best, beams, replace=False)
    for _ in range(ROUNDS):
        nearest = np.abs(best @ codebook.conj().T).argmax(axis=1)
        for beam in np.unique(nearest):
            own = best[nearest == beam]
            codebook[beam] = np.linalg.eigh(own.T @ own.conj())[1][:, -1]
    return codebook


def lost_share(codebook: np.ndarray, matrices: np.ndarray) -> float:
    """Of the best beam's gain, on average."""
    gains = np.sum(np.abs(matrices @ codebook.T) ** 2, axis=1).max(axis=1)
    return float(1 - np.mean(gains / np.linalg.norm(matrices, 2, axis=(1, 2)) ** 2))


def uma_channels(carrier_hz: float, offsets_hz: np.ndarray) -> Iterator[np.ndarray]:
    """Outdoor users of one sector, each `[time, tone, rx, tx]`, in the records' order of ports."""
    import torch
    from sionna.phy import config
    from sionna.phy.channel import cir_to_ofdm_channel, gen_single_sector_topology
    from sionna.phy.channel.tr38901 import PanelArray, UMa

    def array(rows: int, columns: int, slants: str, pattern: str) -> PanelArray:
        return PanelArray(rows, columns, "dual", slants, pattern, carrier_hz)

    config.seed = 0
    station, terminal = array(2, 4, "cross", "38.901"), array(1, 2, "VH", "omni")
    model = UMa(carrier_hz, "low", terminal, station, "downlink", False, False)
    _, y_m, z_m = station.ant_pos.numpy().T
    is_minus_45 = np.isin(np.arange(len(y_m)), station.ant_ind_pol1.numpy())
    ports = np.lexsort([is_minus_45, y_m.round(6), z_m.round(6)])
    for _ in range(DRAWN // 16):
        topology = list(gen_single_sector_topology(16, 1, "uma", indoor_probability=0.0))
        topology[3][..., 1] = 0  # the records' panel has no tilt
        topology[4][..., 0] = 1.0  # m/s, so that the four snapshots fade apart
        model.set_topology(*topology)
        tones = cir_to_ofdm_channel(torch.tensor(offsets_hz, dtype=torch.float32), *model(4, 5.0))
        yield from tones[:, 0, :, 0].permute(0, 3, 4, 1, 2).numpy()[..., ports]


def main(folder: str) -> None:
    files = sorted(Path(folder).glob("*.npz"))
    if len(files) < MANY + MEASURED:
        sys.exit(f"{folder} has {len(files)} .npz files. Give {MANY + MEASURED} or more records.")
    records = tvmimo.load_records(files, tx_array=STATION, rx_array=TERMINAL)
    channels = [record.channel for record in records]
    unseen = some_matrices(channels[MANY:], len(channels) - MANY)

    drawn = tvmimo.fit_sites(records[:MEASURED]).stream_wideband(DRAWN)
    training = {
        f"{MEASURED} records": some_matrices(channels[:MEASURED], MEASURED),
        f"{DRAWN} sites drawn from them": some_matrices((each.channel for each in drawn), DRAWN),
        f"{MANY} records": some_matrices(channels[:MANY], MANY),
    }
    if find_spec("sionna"):
        uma = uma_channels(records[0].sounding.carrier_hz, records[0].tone_offsets_hz)
        training[f"{DRAWN} users of TR 38.901 UMa"] = some_matrices(uma, DRAWN)
    print(f"The gain that {BEAMS} beams lose on {len(files) - MANY} unseen sites, if trained on")
    for name, matrices in training.items():
        lost = [lost_share(train(matrices, seed), unseen) for seed in range(SEEDS)]
        print(f"  {name}: {np.mean(lost):.1%} ({min(lost):.1%} to {max(lost):.1%} by the start)")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
