"""What the page shows of each record, for the reader to choose among."""

from typing import Any

import numpy as np
import pandas as pd

from tvmimo.core.precision import TINY
from tvmimo.presentation.figures.capacity import capacity_plots
from tvmimo.presentation.figures.checks import checks_plots
from tvmimo.presentation.figures.clusters import angular_map, cluster_powers_plot, spectra_maps
from tvmimo.presentation.figures.regions import collinearity_plot
from tvmimo.presentation.figures.wideband import delay_doppler_map, frequency_offset_plots
from tvmimo.presentation.report.encoding import encoded_maps, encoded_plot
from tvmimo.presentation.report.refresh import refresh_answers

MOST_RECORDS = 200  # of a dataset; each adds about 50 kB to the page
RECORD_TABLES = (
    *("records", "regions", "collinearity", "capacity", "refresh", "refresh_distances"),
    *("spectra", "clusters", "cluster_powers", "cluster_fit", "check_curves"),
    *("selectivity", "frequency_offset", "delay_doppler"),
)


def record_views(tables: dict[str, pd.DataFrame]) -> list[dict[str, Any]]:
    """From one dataset's rows of RECORD_TABLES."""
    places = {name: tables[name].groupby("record").indices for name in RECORD_TABLES}
    views = []
    for record in tables["records"].record[:MOST_RECORDS]:
        own = {name: tables[name].iloc[rows.get(record, [])] for name, rows in places.items()}
        views.append({"name": record, "facts": _facts(own), "figures": _figures(own)})
    return views


def _facts(own: dict[str, pd.DataFrame]) -> list[tuple[str, str]]:
    row = own["records"].iloc[0]
    holds = f"{row.snapshots} snapshots of {row.tones} × {row.rx} × {row.tx} (tone × rx × tx)"
    holds += "" if np.isnan(row.snr_db) else f", at an SNR of {row.snr_db:.0f} dB"
    distances = own["refresh_distances"]
    return [("Holds", holds), *refresh_answers(distances[distances.source == "data"]).items()]


def _figures(own: dict[str, pd.DataFrame]) -> dict[str, list[dict[str, Any]]]:
    """Those that the record allows, by name."""
    plots = {
        "capacity": capacity_plots(own["capacity"], own["refresh"]),
        "checks": checks_plots(own["check_curves"]),
    }
    maps = {}
    if len(own["regions"]):
        plots["collinearity"] = [collinearity_plot(own["regions"], own["collinearity"])]
    if len(own["frequency_offset"]):
        plots["frequency_offset"] = frequency_offset_plots(own["frequency_offset"])
    if len(own["delay_doppler"]):
        found = delay_doppler_map(own["delay_doppler"], own["selectivity"])
        maps["delay_doppler"] = [encoded_maps(found)]
    if len(own["clusters"]):
        powers = own["cluster_powers"]
        plots["fig3_cluster_powers"] = [cluster_powers_plot(powers, own["cluster_fit"])]
        maps["fig2_spectra"] = list(map(encoded_maps, spectra_maps(own["spectra"])))
        maps["slider"] = [_slider(own["spectra"], own["clusters"], powers)]
    return maps | {
        name: list(filter(None, map(encoded_plot, each))) for name, each in plots.items()
    }


def _slider(spectra: pd.DataFrame, clusters: pd.DataFrame, powers: pd.DataFrame) -> dict[str, Any]:
    """The spectra along the track, and the clusters' powers there."""
    frames = spectra[spectra.step.notna()]
    peak = max(spectrum.max() for spectrum in frames.spectrum)
    power = powers.pivot(index="step", columns="cluster", values="power")
    shown = power.loc[frames.step].to_numpy()
    return encoded_maps(*(angular_map("", spectrum, peak) for spectrum in frames.spectrum)) | {
        "positions_wl": frames.position_wl.round(1).to_list(),
        "angles_deg": clusters[["aod_deg", "aoa_deg"]].to_numpy().round(1).tolist(),
        "powers": (shown / max(shown.max(), TINY)).round(4).tolist(),
    }
