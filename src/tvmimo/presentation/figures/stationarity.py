"""The paper's Figure 1, with the correlation matrix distance beside it."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from tvmimo.presentation.figures import style
from tvmimo.presentation.findings.stationarity import MATRIX_DISTANCE_LIMIT, pooled_distances

TESTS = {
    "mardia_skewness": ("Mardia skewness", "o"),
    "mardia_kurtosis": ("Mardia kurtosis", "s"),
    "henze_zirkler": ("Henze-Zirkler", "^"),
}


def stationarity_figure(
    dataset: Any, rates: pd.DataFrame, distances: pd.DataFrame, significance: float
) -> Figure:
    figure, (left, right) = style.panels(style.heading(dataset), 2)
    if (rates := rates.dropna(subset="rejection_rate")).empty:
        style.explain(left, "Not testable: too few independent samples, or singular covariances.")
    else:
        column, label = style.track_axis(rates, "length", "Window length", "Window length")
        for (test, (name, marker)), colour in zip(TESTS.items(), style.COLOURS[::2], strict=True):
            rows = rates[rates.test == test]
            left.plot(
                rows[column], 100 * rows.rejection_rate, marker=marker, color=colour, label=name
            )
        left.axhline(100 * significance, color="0.4", linestyle="--", label="Nominal rate")
        left.set(xscale="log", xlabel=label, ylabel="Rejection rate (%)", title="Normality tests")
        left.set_ylim(0, max(25, 105 * rates.rejection_rate.max()))
        left.set_xticks(rates[column].unique())
        left.minorticks_off()
        style.plain_numbers(left.xaxis)

    if distances.empty:
        style.explain(right, "The records are too short to compare two windows.")
    else:
        column, label = style.track_axis(distances, "distance", "Separation", "Separation")
        for side, name, colour in (("rx", "Receiver", "black"), ("tx", "Transmitter", "#D55E00")):
            if len(mean := pooled_distances(distances[distances.side == side])):
                right.plot(mean[column], mean.matrix_distance, ".-", color=colour, label=name)
        right.axhline(MATRIX_DISTANCE_LIMIT, color="0.4", linestyle=":", label="Limit")
        right.set(xlabel=label, ylabel="Distance", title="Correlation matrix distance")
        right.set(xlim=(0, None), ylim=(0, None))
    style.legend_below(figure)
    return figure
