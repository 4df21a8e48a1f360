"""How far a dataset stays stationary, in words."""

from typing import Any

import numpy as np
import pandas as pd

from tvmimo.presentation.findings.units import length_text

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
    unit = "s" if np.isnan(dataset.region_wl) else "wl"
    least, most = (getattr(dataset, f"region_{unit}_{end}") for end in ("low", "high"))
    lead, doubt = length, f"it could be from {low} to {high}"
    if dataset.region_outcome == "too short to resolve":
        lead, doubt = f"{length} or less, which is too short to resolve", ""
    elif dataset.region_outcome == "whole track":
        lead = f"the whole track, {length}"
        doubt = f"with more data, a region could prove as short as {low}"
    elif most > WIDE_INTERVAL * least:
        lead, doubt = f"roughly {length}", f"the data cannot tell between {low} and {high}"
    range_db = f"{dataset.region_level_range_db:.0f} dB"
    level = f"the level is left out, and moves by up to {range_db} within one region"
    parts = [f"{lead}, apart from {range_db} in level", _changes_found(regions), doubt, level]
    return "; ".join(filter(None, parts))


def _changes_found(regions: pd.DataFrame) -> str:
    counts = regions.groupby("record").size()
    tracks, changing = len(counts), int((counts > 1).sum())
    if tracks == 1:
        return "the channel changes along the track" if changing else "no change was found"
    if not changing:
        return f"no change was found on any of the {tracks} tracks"
    return f"a change was found on {changing} of {tracks} tracks"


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
