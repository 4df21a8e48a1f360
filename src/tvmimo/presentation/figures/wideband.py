"""A record's delay-Doppler spectrum, and capacity against the frequency offset of the CSI."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tvmimo.presentation.figures import style
from tvmimo.presentation.figures.plots import Line, Map, Plot, level_line, square_db

RANGE_DB = 35
UNKNOWN = "The tones' frequencies are not known. Give tone_spacing_hz or tone_offsets_hz."


def delay_doppler_map(spectra: pd.DataFrame, selectivity: pd.DataFrame) -> Map:
    """Of the first record in `spectra`."""
    row, title = spectra.iloc[0], ""
    reach, unit = row.last_doppler_per_wl, "cycles/λ"
    if np.isnan(reach):
        reach, unit = row.last_doppler_hz, "Hz"
    own = selectivity[selectivity.record == row.record].iloc[0]
    if own.delay_spread_outcome in ("few tones", "folded"):
        title = f"Delays may be folded: they repeat every {1e9 / own.tone_spacing_hz:.3g} ns"
    extent = -reach, reach, 1e9 * row.first_delay_s, 1e9 * row.last_delay_s
    return Map(title, f"Doppler ({unit})", "Delay (ns)", square_db(row.spectrum), extent, RANGE_DB)


def delay_doppler_figure(dataset: Any, spectra: pd.DataFrame, selectivity: pd.DataFrame) -> Figure:
    if spectra.empty:
        sparse = "The tones are too few to tell the channel's delays."
        return style.left_out(style.heading(dataset), UNKNOWN if selectivity.empty else sparse)
    figure, (axes,) = style.panels(style.heading(dataset, spectra.record.iloc[0]), 1, legend_in=0)
    image = delay_doppler_map(spectra, selectivity).draw(axes)
    figure.subplots_adjust(right=0.88)
    figure.colorbar(image, ax=axes, label="Power (dB)")
    return figure


def frequency_offset_plots(curves: pd.DataFrame) -> list[Plot]:
    """From one record's rows."""
    capacity, correlation = [], []
    for source, rows in style.by_source(curves):
        look = style.line_style(source) | {"marker": "."}
        capacity.append(Line(rows.offset_hz / 1e6, rows.tcd_bits, look))
        correlation.append(Line(rows.offset_hz / 1e6, np.hypot(rows.real, rows.imag), look))
    without = curves.uninformed_bits[curves.source == "data"].iloc[0]
    capacity.append(level_line(curves.offset_hz / 1e6, without, "Data, without transmit CSI"))
    label = "Frequency offset of the CSI (MHz)"
    return [
        Plot("TCD: the precoder of another tone", label, "Capacity (bit/s/Hz)", capacity),
        Plot("Frequency correlation", label, "Magnitude", correlation, starts_at_zero=True),
    ]


def frequency_offset_figure(dataset: Any, curves: pd.DataFrame) -> Figure:
    if curves.empty:
        return style.left_out(style.heading(dataset), UNKNOWN)
    record = curves.record.iloc[0]
    plots = frequency_offset_plots(curves[curves.record == record])
    return style.of_plots(style.heading(dataset, record), plots)
