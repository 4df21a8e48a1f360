"""The answer about a dataset's band."""

from typing import Any

import numpy as np
import pandas as pd

from tvmimo.findings.units import rounded


def selectivity_answers(dataset: Any, rows: pd.DataFrame) -> dict[str, str]:
    if rows.empty:
        return {}
    step_hz, searched_hz = rows.tone_spacing_hz.median(), rows.searched_hz.median()

    def width(value_hz: float, factor: int) -> str:
        if np.isnan(value_hz):
            return f"under {_hertz(factor * step_hz)}, as the tones are too far apart to say more"
        return f"over {_hertz(factor * searched_hz)}" if np.isinf(value_hz) else _hertz(value_hz)

    spread = "the tones are too few or too far apart to give the delay spread"
    if not np.isnan(dataset.delay_spread_s):
        spread = f"the delay spread is {rounded(dataset.delay_spread_s * 1e9, 2)} ns"
    text = f"{width(dataset.subband_hz, 2)}; "
    if np.isfinite(dataset.subband_hz):
        text += "its edges then keep half of the precoding gain; "
    elif not rows.precoding_gain_bits.median():
        text = "any, as precoding gains nothing here; "
    text += f"the coherence bandwidth is {width(dataset.coherence_bandwidth_hz, 1)}; {spread}"
    return {"Widest precoding subband": text}


def _hertz(value_hz: float) -> str:
    return (
        f"{rounded(value_hz / 1e6, 2)} MHz"
        if value_hz >= 1e6
        else f"{rounded(value_hz / 1e3, 2)} kHz"
    )
