"""The checks that no model was chosen on, for one record."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tvmimo.presentation.figures import style
from tvmimo.presentation.figures.plots import Line, Plot

LABELS = {
    "capacity": ("Capacity (bit/s/Hz)", "Probability below"),
    "eigenvalues": ("Eigenvalues 1 to 3 (dB)", "Probability below"),
    "doppler_spectrum": ("Doppler (cycles/snapshot)", "Share of power (dB)"),
    "level_crossings": ("First eigenvalue (dB)", "Crossings/100 snapshots"),
}


def checks_plots(curves: pd.DataFrame) -> list[Plot]:
    """From one record's rows."""
    rows = {(row.check, row.source): row for row in curves.itertuples()}
    sources = [source for source in style.in_order(curves.source) if source != "floor"]

    def line(check: str, source: str) -> Line:
        row = rows[check, source]
        return Line(*_line(check, row.x, row.y), style.line_style(source))

    return [
        Plot("", *labels, [line(check, source) for source in sources])
        for check, labels in LABELS.items()
    ]


def checks_figure(dataset: Any, curves: pd.DataFrame) -> Figure:
    record = curves.record.iloc[0]
    plots = checks_plots(curves[curves.record == record])
    return style.of_plots(style.heading(dataset, record), plots, height_in=2.6, gap=0.62)


def _line(check: str, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if check == "doppler_spectrum":
        return x, 10 * np.log10(np.maximum(y, 1e-7))
    if check == "level_crossings":
        crossed = np.convolve(y, np.ones(3), "same") > 0
        return x[crossed], 100 * y[crossed]
    # Quantiles, with a break between one eigenvalue and the next.
    breaks = np.flatnonzero(np.diff(x) < 0) + 1
    return np.insert(y, breaks, np.nan), np.insert(x, breaks, np.nan)
