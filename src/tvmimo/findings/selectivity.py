"""A dataset's delay spread, coherence bandwidth and precoding subband."""

import numpy as np
import pandas as pd


def pooled_selectivity(rows: pd.DataFrame) -> dict[str, float]:
    """Medians over the records; NaN where the median record cannot tell.

    Tones that are too far apart mean a long delay spread, and narrow bandwidths.
    """

    def median(column: str, unknown: float) -> float:
        middle = (
            np.sort(rows[column].fillna(unknown))[(len(rows) - 1) // 2] if len(rows) else unknown
        )
        return np.nan if middle == unknown else float(middle)

    return {
        "delay_spread_s": median("delay_spread_s", np.inf),
        "coherence_bandwidth_hz": median("coherence_bandwidth_hz", -1),
        "subband_hz": median("subband_hz", -1),
    }
