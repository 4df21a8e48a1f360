"""A record's delay-Doppler spectrum, and capacity against the frequency offset of the CSI."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tvmimo.figures import style
from tvmimo.figures.clusters import square

RANGE_DB = 35
UNKNOWN = "The tones' frequencies are not known. Give tone_spacing_hz or tone_offsets_hz."


def delay_doppler_figure(dataset: Any, spectra: pd.DataFrame, selectivity: pd.DataFrame) -> Figure:
    if spectra.empty:
        sparse = "The tones are too few to tell the channel's delays."
        return style.left_out(style.heading(dataset), UNKNOWN if selectivity.empty else sparse)
    row = spectra.iloc[0]
    figure, (axes,) = style.panels(style.heading(dataset, row.record), 1, legend_in=0)
    reach, unit = row.last_doppler_per_wl, "cycles/λ"
    if np.isnan(reach):
        reach, unit = row.last_doppler_hz, "Hz"
    image = axes.imshow(
        10 * np.log10(np.maximum(square(row.spectrum), 1e-9)),
        origin="lower",
        aspect="auto",
        extent=(-reach, reach, 1e9 * row.first_delay_s, 1e9 * row.last_delay_s),
        vmin=-RANGE_DB,
        vmax=0,
        interpolation="none",
    )
    own = selectivity[selectivity.record == row.record].iloc[0]
    if np.isnan(own.delay_spread_s):
        axes.set_title(
            f"Delays may be folded: they repeat every {1e9 / own.tone_spacing_hz:.3g} ns"
        )
    axes.set(xlabel=f"Doppler ({unit})", ylabel="Delay (ns)")
    axes.grid(False)
    figure.subplots_adjust(right=0.88)
    figure.colorbar(image, ax=axes, label="Power (dB)")
    return figure


def frequency_offset_figure(dataset: Any, curves: pd.DataFrame) -> Figure:
    if curves.empty:
        return style.left_out(style.heading(dataset), UNKNOWN)
    record = curves.record.iloc[0]
    curves = curves[curves.record == record]
    figure, (left, right) = style.panels(style.heading(dataset, record), 2)
    for source in style.in_order(curves.source):
        rows, look = curves[curves.source == source], style.line_style(source)
        left.plot(rows.offset_hz / 1e6, rows.tcd_bits, marker=".", **look)
        right.plot(rows.offset_hz / 1e6, np.hypot(rows.real, rows.imag), marker=".", **look)
    without = curves.uninformed_bits[curves.source == "data"].iloc[0]
    left.axhline(without, color="0.55", linewidth=0.8, label="Data, without transmit CSI")
    left.set(title="TCD: the precoder of another tone", ylabel="Capacity (bit/s/Hz)")
    right.set(title="Frequency correlation", ylabel="Magnitude", ylim=(0, 1.03))
    for panel in (left, right):
        panel.set(xlabel="Frequency offset of the CSI (MHz)", xlim=(0, None))
    style.legend_below(figure)
    return figure
