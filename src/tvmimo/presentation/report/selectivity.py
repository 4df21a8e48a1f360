"""The answer about a dataset's band."""

from typing import Any

import numpy as np
import pandas as pd

from tvmimo.presentation.findings.units import rounded

NO_SPREAD = {
    "few tones": "the tones are too few to give the delay spread",
    "folded": "the tones are too far apart to give the delay spread",
    "noise unknown": "the delay spread is withheld, as noise cannot be told from echoes here",
}


def selectivity_answers(dataset: Any, rows: pd.DataFrame) -> dict[str, str]:
    if rows.empty:
        return {}
    subband = [width_text(dataset.subband_hz, rows, sides=2)]
    if np.isfinite(dataset.subband_hz):
        subband.append("at its edges, half of the precoding gain is left")
    elif not rows.precoding_gain_bits.median():
        subband = ["any, as precoding gains nothing here"]
    coherence = (
        f"the coherence bandwidth is {width_text(dataset.coherence_bandwidth_hz, rows, sides=1)}"
    )
    return {"Widest precoding subband": "; ".join([*subband, coherence, _spread(dataset, rows)])}


def width_text(value_hz: float, rows: pd.DataFrame, sides: int) -> str:
    """For a width that reaches an offset to so many sides of a tone."""
    step_hz, searched_hz, band_hz = rows[["tone_spacing_hz", "searched_hz", "band_hz"]].median()
    if np.isnan(value_hz):
        return f"under {_hertz(sides * step_hz)}, as the tones are too far apart to say more"
    if np.isfinite(value_hz):
        return _hertz(value_hz)
    # A wide gap between the tones ends the search before it spans the band.
    if 2 * searched_hz < band_hz:
        return f"over {_hertz(sides * searched_hz)}"
    return f"the whole band of {_hertz(band_hz)}"


def _spread(dataset: Any, rows: pd.DataFrame) -> str:
    if np.isnan(dataset.delay_spread_s):
        return NO_SPREAD[rows.delay_spread_outcome[rows.delay_spread_s.isna()].mode()[0]]
    return f"the delay spread is {rounded(dataset.delay_spread_s * 1e9, 2)} ns"


def _hertz(value_hz: float) -> str:
    return (
        f"{rounded(value_hz / 1e6, 2)} MHz"
        if value_hz >= 1e6
        else f"{rounded(value_hz / 1e3, 2)} kHz"
    )
