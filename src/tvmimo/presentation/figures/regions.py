"""The stationary regions of a dataset's records, along their tracks."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from tvmimo.presentation.figures import style
from tvmimo.presentation.figures.plots import Line, Plot, level_line
from tvmimo.science.stationarity.regions import COLLINEARITY_LIMIT

MOST_RECORDS = 12


def regions_figure(dataset: Any, regions: pd.DataFrame, collinearity: pd.DataFrame) -> Figure:
    if regions.empty:
        reason = "The records are too short, or fade too slowly, to tell regions from chance."
        return style.left_out(style.heading(dataset), reason)
    names = regions.record.unique()
    figure, (left, right) = style.panels(style.heading(dataset), 2, left_in=0.95)
    column, label = style.track_axis(regions, "position", "Distance", "Time")
    length = column.replace("position", "length")
    for place, name in enumerate(names[:MOST_RECORDS]):
        rows = regions[regions.record == name]
        bars = list(zip(rows[column], rows[length], strict=True))
        left.broken_barh(bars, (place - 0.35, 0.7), facecolors=style.COLOURS[:2], edgecolor="white")
    shown = [style.shortened(name, 14) for name in names[:MOST_RECORDS]]
    more = f" (first {MOST_RECORDS} of {len(names)})" if len(names) > MOST_RECORDS else ""
    left.set(title=f"Regions of each record{more}", xlabel=label, ylim=(len(shown) - 0.5, -0.5))
    left.set_yticks(range(len(shown)), shown)
    left.grid(False, axis="y")
    left.margins(x=0)

    first = (rows[rows.record == names[0]] for rows in (regions, collinearity))
    collinearity_plot(*first).draw(right)
    right.set_title(f"Along {shown[0]}")
    style.legend_below(figure)
    return figure


def collinearity_plot(regions: pd.DataFrame, collinearity: pd.DataFrame) -> Plot:
    """From one record's rows."""
    column, label = style.track_axis(regions, "position", "Distance", "Time")
    track = [0, regions[column.replace("position", "length")].sum()]
    alike = {"label": "Neighbouring windows", "color": "black"}
    ending = {"label": "End of a region", "color": style.COLOURS[3], "linewidth": 0.8}
    lines = [
        Line(collinearity[column], collinearity.collinearity, alike),
        level_line(track, COLLINEARITY_LIMIT, "Limit"),
        *(Line([boundary] * 2, [0, 1], ending) for boundary in regions[column].iloc[1:]),
    ]
    return Plot("", label, "Collinearity", lines, starts_at_zero=True)
