"""Write simulated locations as ordinary .npz files, which the study then reads like any other."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tvmimo.core.record import SPEED_OF_LIGHT_MPS
from tvmimo.core.seeds import derive_seed
from tvmimo.core.settings import SimulationSettings
from tvmimo.reading.config.arrays import ArraySpec
from tvmimo.science.simulation.campaign import simulate_location
from tvmimo.science.simulation.cells import hall, square
from tvmimo.storage.atomic import atomic_path


@dataclass(frozen=True)
class Site:
    environment: str
    carrier_hz: float
    rx_array: dict[str, Any]  # as in the campaign file
    tx_array: dict[str, Any]


def simulate_files(
    output: str,
    dataset: str,
    seed: int,
    locations: list[str],
    site: Site,
    settings: SimulationSettings,
) -> None:
    wavelength_m = SPEED_OF_LIGHT_MPS / site.carrier_hz
    rx, tx = (ArraySpec(**each).built(wavelength_m) for each in (site.rx_array, site.tx_array))
    rx_m, tx_m, fields = rx.xyz_m[:, :2], tx.xyz_m[:, :2], None
    if not (rx.is_flat and tx.is_flat):
        rx_m, tx_m, fields = rx.xyz_m, tx.xyz_m, (rx.field_vectors, tx.field_vectors)
    cell = None
    if settings.one_station:
        build = hall if site.environment == "indoor" else square
        cell = build(np.random.default_rng(derive_seed(seed, dataset, "cell")))
    with atomic_path(output) as folder:
        folder.mkdir()
        for location in locations:
            variables = simulate_location(
                np.random.default_rng(derive_seed(seed, dataset, location, "simulation")),
                settings,
                site.environment,
                site.carrier_hz,
                rx_m,
                tx_m,
                cell,
                fields,
            )
            _save_compressed(folder / f"{location}.npz", variables)


def _save_compressed(path: Path, variables: dict[str, np.ndarray]) -> None:
    """As `np.savez_compressed`, whose level of compression takes five times as long."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, values in variables.items():
            with io.BytesIO() as content:
                np.save(content, values)
                member = zipfile.ZipInfo(f"{name}.npy")  # undated, so that the bytes repeat
                archive.writestr(member, content.getvalue(), zipfile.ZIP_DEFLATED, 1)
