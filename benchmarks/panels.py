"""The table of docs/arrays.md: python -m benchmarks.panels CELL..., for folders of traced sites.

Each folder lies beside the `sound.py` that sounds its sites with any panel.
"""

import runpy
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import tvmimo
from benchmarks.timing import print_header, print_row

SITES, DRAWS, SNR_DB = 16, 8, 30
PANEL = {"shape": "panel", "spacing_wl": 0.5}
STATION = PANEL | {"rows": 2, "columns": 4, "slants_deg": [45, -45], "pattern": "tr38901"}
HANDSET = PANEL | {"rows": 1, "columns": 2, "slants_deg": [0, 90]}
LARGER = PANEL | {"rows": 4, "columns": 8}


class Score(NamedTuple):
    collinearity: float  # of the covariance at the station
    capacity_error: float  # relative, with water-filling and fresh CSI
    has_warned: bool


def score_site(path: Path, models: tuple[str, ...] = ("joint",)) -> dict[str, Score]:
    """Fit each model to a noisy record from 16 ports, and compare its 64 ports with the truth."""
    tools, site = runpy.run_path(str(path.parents[1] / "sound.py")), dict(np.load(path))
    truth = tools["sound"](site, tools["panel"](4, 8), tones_hz=tools["TONES_HZ"][::4])
    record, scores = _noisy_record(tools, site), {}
    for name in models:
        model = tvmimo.fit(record, name)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            drawn = model.adapt(tx_array=LARGER).sample(DRAWS).channel
        ours, true = _at_station(drawn), _at_station(truth)
        error = _capacity_bits(drawn) / _capacity_bits(truth) - 1
        scores[name] = Score(np.vdot(ours, true).real, error, bool(caught))
    return scores


def _noisy_record(tools: dict[str, Any], site: dict[str, np.ndarray]) -> tvmimo.Record:
    channel, carrier_hz = tools["sound"](site), float(site["carrier_hz"])
    noise = np.random.default_rng(0).normal(size=(*channel.shape, 2)) @ [1, 1j]
    noise_power = np.mean(np.abs(channel) ** 2) * 10 ** (-SNR_DB / 10)
    return tvmimo.load_record(
        channel + np.sqrt(noise_power / 2) * noise,
        carrier_hz=carrier_hz,
        spacing_m=tools["LIGHT_MPS"] / carrier_hz / 10,
        tone_offsets_hz=tools["TONES_HZ"],
        rx_array=HANDSET,
        tx_array=STATION,
    )


def _at_station(channel: np.ndarray) -> np.ndarray:
    rows = channel.reshape(-1, channel.shape[-1]).astype(complex)
    covariance = rows.T @ rows.conj()
    return covariance / np.linalg.norm(covariance)


def _capacity_bits(channel: np.ndarray, total_power: float = 10) -> float:
    """Of the channel at a mean |H|² of 1."""
    channel = channel.astype(complex) / np.sqrt(np.mean(np.abs(channel) ** 2, dtype=float))
    gains = np.maximum(np.linalg.eigvalsh(channel @ channel.conj().mT)[..., ::-1], 1e-12)
    levels = (total_power + np.cumsum(1 / gains, axis=-1)) / np.arange(1, gains.shape[-1] + 1)
    filled = np.maximum(levels.min(axis=-1, keepdims=True) * gains, 1)
    return float(np.log2(filled).sum(axis=-1).mean())


def main(cells: list[Path]) -> None:
    print("All inputs are simulated.")
    print_header("Cell", "Model", "Median collinearity", "Lowest", "Capacity, RMS", "Warned")
    for cell in cells:
        paths = sorted(cell.resolve().glob("site*.npz"))[:SITES]
        sites = [score_site(path, ("joint", "tvc")) for path in paths]
        for name in sites[0]:
            collinearity, error, warned = np.array([site[name] for site in sites]).T
            figures = f"{np.median(collinearity):.3f}", f"{collinearity.min():.3f}"
            rms, count = f"{np.sqrt(np.mean(error**2)):.1%}", f"{warned.sum():.0f} of {len(sites)}"
            print_row(cell.name, f"`{name}`", *figures, rms, count)


if __name__ == "__main__":
    main([Path(cell) for cell in sys.argv[1:]])
