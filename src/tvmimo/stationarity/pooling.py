"""A dataset's correlation matrix distances, pooled over its records."""

import numpy as np
import pandas as pd

MATRIX_DISTANCE_LIMIT = 0.2  # beyond this, two windows no longer count as alike


def pooled_distances(distances: pd.DataFrame) -> pd.DataFrame:
    """The mean for each side at each separation, nearest first.

    Windows round to whole snapshots, so separations within about 4% count as the same.
    """
    axis = "distance_wl" if distances.distance_wl.notna().all() else "distance_s"
    alike = np.rint(16 * np.log2(distances[axis])).rename("separation")
    means = distances.groupby(["side", alike])[["distance_wl", "distance_s", "matrix_distance"]]
    return means.mean().reset_index().sort_values(axis, kind="stable")
