"""The paper's Figures 2 and 3, for one record."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tvmimo.figures import style
from tvmimo.figures.plots import Line, Map, Plot, square_db

RANGE_DB = 25
PANELS = {
    "measured": "(a) Bartlett spectrum of the data",
    "modelled": "(b) Bartlett spectrum of the clusters",
    "true": "(c) Estimated true spectrum",
}


def angular_map(title: str, spectrum: np.ndarray, peak: float) -> Map:
    """One more row and column close the circle at 360°."""
    level_db = square_db(spectrum, peak)
    low, high = -180 / len(level_db), 360 + 180 / len(level_db)
    labels = "Departure azimuth (°)", "Arrival azimuth (°)"
    return Map(title, *labels, np.pad(level_db, (0, 1), "wrap"), (low, high, low, high), RANGE_DB)


def spectra_maps(spectra: pd.DataFrame) -> list[Map]:
    means = {row.kind: row.spectrum for row in spectra[spectra.step.isna()].itertuples()}
    return [
        angular_map(title, means[kind], means["true" if kind == "true" else "measured"].max())
        for kind, title in PANELS.items()
    ]


def spectra_figure(dataset: Any, spectra: pd.DataFrame) -> Figure:
    title = style.heading(dataset, spectra.record.iloc[0])
    figure, axes = style.panels(title, 3, height_in=2.75, legend_in=0, sharey=True)
    for index, (panel, each) in enumerate(zip(axes, spectra_maps(spectra), strict=True)):
        image, ticks = each.draw(panel), range(0, 361, 90)
        panel.set(xticks=ticks, yticks=ticks, ylabel="" if index else each.y_label, aspect="equal")
        panel.set_position((0.075 + 0.283 * index, 0.165, 0.255, 0.668))
    figure.colorbar(image, figure.add_axes((0.915, 0.165, 0.012, 0.668)), label="Power (dB)")
    return figure


def cluster_powers_plot(powers: pd.DataFrame, fit: pd.DataFrame) -> Plot:
    lines = [
        Line(rows.position_wl, rows.power, {"label": f"C{n}", "color": colour, "linestyle": dash})
        for n, colour, dash in zip((1, 2, 3), style.COLOURS[::2], style.DASHES, strict=False)
        if len(rows := powers[powers.cluster == n])
    ]
    lines.append(Line(fit.position_wl, fit.fit_error, {"label": "Fit error", "color": "black"}))
    return Plot("", "Distance (λ)", "Relative power, or error", lines, starts_at_zero=True)


def cluster_powers_figure(dataset: Any, powers: pd.DataFrame, fit: pd.DataFrame) -> Figure:
    heading = style.heading(dataset, fit.record.iloc[0])
    return style.of_plots(heading, [cluster_powers_plot(powers, fit)])
