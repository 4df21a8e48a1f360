"""From a file, or an array, to records."""

from pathlib import Path
from typing import Any

import numpy as np

from tvmimo.config.dataset import Dataset
from tvmimo.record import SPEED_OF_LIGHT_MPS, Record, Sounding


def load_records(path: Path, dataset: Dataset, name: str | None = None) -> list[Record]:
    with np.load(path) as file:
        return _records(file[str(dataset.variable or "H")], file, dataset, name or Path(path).stem)


def record_from_array(channel: np.ndarray, dataset: Dataset, name: str = "record") -> list[Record]:
    return _records(channel, {}, dataset, name)


def _records(channel: np.ndarray, held: Any, dataset: Dataset, name: str) -> list[Record]:
    def number(key: str) -> float | None:
        return getattr(dataset, key) or (float(held[key]) if key in held else None)

    carrier_hz = number("carrier_hz")
    wavelength_m = carrier_hz and SPEED_OF_LIGHT_MPS / carrier_hz
    rx_xy_m = dataset.rx_array.xy_m(wavelength_m) if dataset.rx_array else held.get("rx_xy_m")
    tx_xy_m = dataset.tx_array.xy_m(wavelength_m) if dataset.tx_array else held.get("tx_xy_m")
    sounding = Sounding(
        carrier_hz, number("spacing_m"), number("interval_s"), rx_xy_m, tx_xy_m,
        dataset.heading_deg, dataset.moving,
    )  # fmt: skip
    channel = channel.astype(complex)
    channel /= np.sqrt(np.mean(np.abs(channel) ** 2))
    return [Record(np.ascontiguousarray(channel, np.complex64), sounding, name)]
