"""What prediction buys a link that holds its estimate, and how often that link should train."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tvmimo.presentation.figures import style
from tvmimo.presentation.findings.links import KMH
from tvmimo.presentation.findings.training import comparable, median_curve, pooled_schedules
from tvmimo.presentation.findings.units import rounded
from tvmimo.science.prediction import PREDICTORS
from tvmimo.science.prediction.ageing import PREDICTOR


def holding_link_figure(
    dataset: Any, prediction: pd.DataFrame, training: pd.DataFrame, net_rate: pd.DataFrame
) -> Figure:
    if training.empty:
        reason = "The records are too short, or their sampling is unknown."
        return style.left_out(style.heading(dataset), reason)
    figure, (left, middle, right) = style.panels(style.heading(dataset), 3, left_in=0.55, gap=0.36)
    prediction = prediction[prediction.record.isin(comparable(training).record)]
    column, label = style.track_axis(prediction, "distance", "Lag", "Lag")
    if prediction[column].isna().any():
        column, label = "lag", "Lag (snapshots)"
    for name, rows in prediction[prediction.lag > 0].groupby("predictor", sort=False):
        left.plot(*median_curve(rows, column, "capacity_bits"), **_line(str(name)))
    left.set(title="Capacity with predicted CSI", xlabel=label, ylabel="RCD (bit/s/Hz)")

    pooled, curves = pooled_schedules(training), comparable(net_rate)
    middle.set_title("Net rate, both ends trained")
    _against_interval(middle, curves[curves.metric == "rcd"], pooled[pooled.metric == "rcd"])
    if (best := pooled[pooled.metric == "tcd"]).empty:
        style.explain(right, "Nothing to precode.")
    else:
        _transmit_panel(right, curves[curves.metric == "tcd"], best)
    for axes in filter(lambda each: each.axison, (left, middle, right)):
        axes.set_xscale("log")
        if np.divide(*axes.get_xlim()[::-1]) < 20:
            axes.locator_params("x", subs=(1, 2, 5))
        style.plain_numbers(axes.xaxis)
    for axes in (left, middle):
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    style.legend_below(figure)
    return figure


def _line(predictor: str) -> dict[str, Any]:
    if predictor == PREDICTOR:
        return {"label": predictor, "color": style.COLOURS[3]}
    index = list(PREDICTORS).index(predictor) * 2 % len(style.COLOURS)
    return {"label": predictor, "color": style.COLOURS[index], "linestyle": style.DASHES[index]}


def _against_interval(axes: Axes, curves: pd.DataFrame, best: pd.DataFrame) -> None:
    speeds = np.unique(best.speed_mps)
    for speed, marker in zip(np.unique(speeds[[0, len(speeds) // 2, -1]]), "os^", strict=False):
        for row in best[best.speed_mps.isin([speed])].itertuples():
            own = curves[(curves.predictor == row.predictor) & curves.speed_mps.isin([speed])]
            intervals_s, bits = median_curve(own, "interval_s", "net_bits")
            line = _line(str(row.predictor))
            axes.plot(1e3 * intervals_s, bits, **line)
            if row.outcome not in ("too fast", "useless"):
                point = 1e3 * row.interval_s, row.net_bits
                axes.plot(*point, marker, color=line["color"], markeredgecolor="black", zorder=3)
        label = "Best" if np.isnan(speed) else f"Best at {rounded(KMH * speed, 2)} km/h"
        axes.plot([], [], marker, color="white", markeredgecolor="black", label=label)
    axes.set(xlabel="Training interval (ms)", ylabel="bit/s/Hz")


def _transmit_panel(axes: Axes, curves: pd.DataFrame, best: pd.DataFrame) -> None:
    if best.speed_mps.nunique() > 1:
        for name, rows in best.groupby("predictor"):
            axes.plot(KMH * rows.speed_mps, rows.net_bits, **_line(str(name)))
        axes.set(xlabel="Speed (km/h)", ylabel="bit/s/Hz, at the best interval")
    else:
        _against_interval(axes, curves, best)
    axes.axhline(best.uninformed_bits.iloc[0], color="0.3", linestyle=":", label="Equal power")
    axes.set_title("Net rate, precoder trained")
