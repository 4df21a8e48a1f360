"""How far a dataset stays stationary, in words."""

from typing import Any

import numpy as np
import pandas as pd

from tvmimo.findings.units import length_text

WINDOW_SOURCES = {
    "tests": "a quarter of that length",
    "paper": "the paper's value, as a fallback",
    "campaign": "as the campaign sets it",
    "default": "20 snapshots, as a fallback",
}
WIDE_INTERVAL = 4.0  # high over low


def region_answer(dataset: Any, regions: pd.DataFrame) -> str:
    if dataset.region_outcome == "cannot tell":
        return "the data cannot tell; the records are too short, or fade too slowly"
    length, low, high = (
        length_text(getattr(dataset, f"region_wl{end}"), getattr(dataset, f"region_s{end}"))
        for end in ("", "_low", "_high")
    )
    counts = regions.groupby("record").size()
    ended = f"a region ends on {(counts > 1).sum()} of {len(counts)} tracks"
    if dataset.region_outcome == "too short to resolve":
        return f"{length} or less, which is too short to resolve; {ended}"
    lead = f"the whole track, {length}" if dataset.region_outcome == "whole track" else length
    unit = "s" if np.isnan(dataset.region_wl) else "wl"
    least, most = (getattr(dataset, f"region_{unit}_{end}") for end in ("low", "high"))
    if most > WIDE_INTERVAL * least:
        return f"{lead}, but the data cannot tell between {low} and {high}; {ended}"
    if dataset.region_outcome == "whole track":
        return f"{lead} or more, with a lower bound of {low}; {ended}"
    return f"{lead}, with an interval of {low} to {high}; {ended}"


def normality_answer(dataset: Any) -> str:
    passes = "passes the paper's normality tests up to "
    passes += length_text(dataset.stationary_wl, dataset.stationary_s)
    outcome = {
        "stationary": passes,
        "stationary throughout": f"{passes}, the longest length tested",
        "not stationary": "passes them at no length (a channel of few paths may never pass)",
        "not testable": "not testable (too little independent data, or singular covariances)",
    }[dataset.stationarity]
    window = length_text(dataset.correlation_length_wl, dataset.correlation_length_s)
    source = WINDOW_SOURCES[dataset.correlation_length_source]
    return f"{outcome}; the models' correlation length is {window}, {source}"
