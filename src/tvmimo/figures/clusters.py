"""The paper's Figures 2 and 3, for one record."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tvmimo.figures import style

RANGE_DB = 25
PANELS = {
    "measured": "(a) Bartlett spectrum of the data",
    "modelled": "(b) Bartlett spectrum of the clusters",
    "true": "(c) Estimated true spectrum",
}


def square(spectrum: np.ndarray) -> np.ndarray:
    """A stored spectrum as `[aoa, aod]`."""
    return np.reshape(spectrum, (round(len(spectrum) ** 0.5), -1))


def spectra_figure(dataset: Any, spectra: pd.DataFrame) -> Figure:
    title = style.heading(dataset, spectra.record.iloc[0])
    figure, axes = style.panels(title, 3, height_in=2.75, legend_in=0, sharey=True)
    averages = {row.kind: square(row.spectrum) for row in spectra[spectra.step.isna()].itertuples()}
    for index, (panel, (kind, name)) in enumerate(zip(axes, PANELS.items(), strict=True)):
        peak = averages["true" if kind == "true" else "measured"].max()
        level_db = 10 * np.log10(np.maximum(averages[kind] / peak, 1e-9))
        edge_deg = 180 / len(level_db)
        image = panel.imshow(
            np.pad(level_db, (0, 1), mode="wrap"),
            origin="lower",
            extent=(-edge_deg, 360 + edge_deg, -edge_deg, 360 + edge_deg),
            vmin=-RANGE_DB,
            vmax=0,
            interpolation="none",
        )
        ticks = range(0, 361, 90)
        panel.set(title=name, xlabel="Departure azimuth (°)", xticks=ticks, yticks=ticks)
        panel.set_position((0.075 + 0.283 * index, 0.165, 0.255, 0.668))
        panel.grid(False)
    axes[0].set_ylabel("Arrival azimuth (°)")
    figure.colorbar(image, figure.add_axes((0.915, 0.165, 0.012, 0.668)), label="Power (dB)")
    return figure


def cluster_powers_figure(dataset: Any, powers: pd.DataFrame, fit: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels(style.heading(dataset, fit.record.iloc[0]), 1)
    for cluster, colour, dash in zip((1, 2, 3), style.COLOURS[::2], style.DASHES, strict=False):
        if len(rows := powers[powers.cluster == cluster]):
            axes.plot(rows.position_wl, rows.power, color=colour, ls=dash, label=f"C{cluster}")
    axes.plot(fit.position_wl, fit.fit_error, color="black", label="Fit error")
    axes.set(xlabel="Distance (λ)", ylabel="Relative power, or error", ylim=(0, None))
    axes.margins(x=0)
    style.legend_below(figure)
    return figure
