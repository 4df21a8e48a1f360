"""The checks that no model was chosen on, for one record."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tvmimo.figures import style

LABELS = {
    "capacity": ("Capacity (bit/s/Hz)", "Probability below"),
    "eigenvalues": ("Eigenvalues 1 to 3 (dB)", "Probability below"),
    "doppler_spectrum": ("Doppler (cycles/snapshot)", "Share of power (dB)"),
    "level_crossings": ("First eigenvalue (dB)", "Crossings/100 snapshots"),
}


def checks_figure(dataset: Any, curves: pd.DataFrame) -> Figure:
    record = curves.record.iloc[0]
    curves = curves[(curves.record == record) & (curves.source != "floor")]
    figure, axes = style.panels(style.heading(dataset, record), 4, height_in=2.6, gap=0.62)
    for panel, (check, (x_label, y_label)) in zip(axes, LABELS.items(), strict=True):
        rows = curves[curves.check == check].set_index("source")
        for source in style.in_order(curves.source):
            panel.plot(*_line(check, rows.x[source], rows.y[source]), **style.line_style(source))
        panel.set(xlabel=x_label, ylabel=y_label)
    style.legend_below(figure)
    return figure


def _line(check: str, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if check == "doppler_spectrum":
        return x, 10 * np.log10(np.maximum(y, 1e-7))
    if check == "level_crossings":
        crossed = np.convolve(y, np.ones(3), "same") > 0
        return x[crossed], 100 * y[crossed]
    # Quantiles, with a break between one eigenvalue and the next.
    breaks = np.flatnonzero(np.diff(x) < 0) + 1
    return np.insert(y, breaks, np.nan), np.insert(x, breaks, np.nan)
