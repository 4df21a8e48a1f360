"""Write simulated locations as ordinary .npz files, which the study then reads like any other."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tvmimo.seeds import derive_seed
from tvmimo.settings import SimulationSettings
from tvmimo.simulation.campaign import simulate_location
from tvmimo.simulation.cells import hall, square
from tvmimo.storage.atomic import atomic_path


@dataclass(frozen=True)
class Site:
    environment: str
    carrier_hz: float
    rx_xy_m: list[list[float]]
    tx_xy_m: list[list[float]]


def simulate_files(
    output: str,
    dataset: str,
    seed: int,
    locations: list[str],
    site: Site,
    settings: SimulationSettings,
) -> None:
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
                np.array(site.rx_xy_m),
                np.array(site.tx_xy_m),
                cell,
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
