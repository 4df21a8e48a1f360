"""One dataset's answers in words. What precedes the first semicolon is all the terminal shows."""

from typing import Any

import numpy as np
import pandas as pd

from tvmimo.findings.scores import fairest_split
from tvmimo.findings.units import length_text

WINDOW_SOURCES = {
    "tests": "a quarter of that length",
    "paper": "the paper's value, as a fallback",
    "campaign": "as the campaign sets it",
    "default": "20 snapshots, as a fallback",
}
WIDE_INTERVAL = 4.0  # high over low
LARGE_ERROR = 0.10
HIGH_CORRELATION = 0.6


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


def refresh_answers(rows: pd.DataFrame) -> dict[str, str]:
    def lost(what: str, criterion: str) -> str:
        return f"{what} {_reached(rows[rows.criterion == criterion])}"

    meaningless = set(rows.criterion) - set(rows.criterion[rows.outcome != "no meaning"])
    count = rows.record.nunique()
    median = f" (medians of {count} records)" if count > 1 else ""
    transmit = "never, as one transmit antenna has nothing to precode"
    if "d_t" not in meaningless:
        gain = lost("half the precoding gain is", "half_gain") + ", " + lost("all (d_T)", "d_t")
        gain = "precoding gains nothing here" if "half_gain" in meaningless else gain
        transmit = f"{gain}; {lost('10% of the capacity is', 'tcd_tenth')}{median}"
    receive = f"{lost('10% of the capacity is', 'rcd_tenth')}, {lost('half (d_R)', 'd_r')}; "
    receive += lost("with the common phase tracked, half is", "d_r_tracked") + median
    return {"Refresh transmit CSI": transmit, "Refresh receive CSI": receive}


def _reached(rows: pd.DataFrame) -> str:
    """The median over records, where one that never goes stale counts as the longest."""
    if (rows := rows[rows.outcome != "no meaning"]).empty:
        return "never lost"
    middle = rows.sort_values(["distance_wl", "distance_s"]).iloc[(len(rows) - 1) // 2]
    if middle.outcome == "not reached":
        return f"not lost within {length_text(rows.searched_wl.min(), rows.searched_s.min())}"
    length = length_text(middle.distance_wl, middle.distance_s, 2)
    if middle.outcome == "resolved":
        return f"lost at {length}"
    return f"lost within {length}" + (
        " (one snapshot, too coarse to say more)" * int(middle.lag == 1)
    )


def model_answer(dataset: Any, ranking: pd.DataFrame) -> str:
    split = fairest_split(ranking)
    ranking = ranking[ranking.split == split].set_index("model")
    if (models := ranking[ranking.verdict != "floor"]).empty:
        return "none could be scored"
    best, error = models.index[0], models.rms_error.iloc[0]
    tied = list(models.index[models.verdict == "tied"])
    where = "on the tone that it was fitted to"
    if split == "held_out":
        where = "on the other side of the band"
    if error > LARGE_ERROR:
        text = f"none, as even the best, {best}, has an RMS capacity error of {error:.1%} {where}"
    elif tied:
        text = f"{' or '.join([best, *tied])}, which the data cannot tell apart, "
        text += f"with RMS capacity errors from {error:.1%} {where}"
    else:
        text = f"{best}, with an RMS capacity error of {error:.1%} {where}"
    details = [f"{name} has {models.rms_error[name]:.1%}" for name in models.index[1:2]]
    if split == "held_out":
        alike = f"the two sides correlate at {dataset.held_out_correlation:.2f}"
        if dataset.held_out_correlation > HIGH_CORRELATION:
            text += f", a weak test, as {alike}"
        else:
            details.append(alike)
        details.append(f"replaying the fitted side errs by {ranking.rms_error['floor']:.1%}")
    return "; ".join([text, *details])
