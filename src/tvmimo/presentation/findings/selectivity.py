"""A dataset's delay spread, coherence bandwidth and precoding subband."""

from statistics import median_low

import numpy as np
import pandas as pd


def pooled_selectivity(rows: pd.DataFrame) -> dict[str, float]:
    """Medians over the records; NaN where the median record cannot tell.

    Tones that are too far apart mean a long delay spread, and narrow bandwidths. Unknown noise
    says nothing of the spread, so such records are left out of it while they are the fewer.
    """

    told = rows[rows.delay_spread_outcome != "noise unknown"]
    spreads_s = (told if 2 * len(told) >= len(rows) else rows).delay_spread_s
    return {
        "delay_spread_s": _median(spreads_s, np.inf),
        "coherence_bandwidth_hz": _median(rows.coherence_bandwidth_hz, -1),
        "subband_hz": _median(rows.subband_hz, -1),
    }


def _median(values: pd.Series, unknown: float) -> float:
    """With NaN counted as `unknown`."""
    middle = median_low(values.fillna(unknown)) if len(values) else unknown
    return np.nan if middle == unknown else float(middle)
