"""Each dataset's answers, in words, from the study's tables."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tvmimo.metrics.scoring import fairest_split
from tvmimo.models import MODELS
from tvmimo.storage.tables import read_frame

ORIGINS = {"simulated": "Simulated", "measured": "Measured", "unstated": "Origin not stated"}
WINDOW_SOURCES = {
    "tests": "a quarter of that length",
    "paper": "the paper's value, as a fallback",
    "campaign": "as the campaign sets it",
    "default": "20 snapshots, as a fallback",
}
NAMED_RECORDS = 3
WARNINGS_IN_SUMMARY = 4


@dataclass(frozen=True)
class Answers:
    dataset: Any  # its row of the datasets table
    origin: str
    warnings: list[str]
    findings: dict[str, str]  # by question


def all_answers(tables: Path) -> list[Answers]:
    notes, refresh, scores = (read_frame(tables, name) for name in ("notes", "refresh", "scores"))
    answers = []
    for dataset in read_frame(tables, "datasets").itertuples():
        name = dataset.dataset
        stale = refresh[(refresh.dataset == name) & (refresh.source == "data")]
        findings = {"Records": "none could be read"}
        if dataset.records:
            findings = {
                "Stationary over": _stationarity(dataset),
                "Refresh transmit CSI (d_T)": _refresh(stale[stale.metric == "tcd"]),
                "Refresh receive CSI (d_R)": _refresh(stale[stale.metric == "rcd"]),
                "Model to use": _best_model(scores[scores.dataset == name]),
            }
        warnings = _warnings(notes[(notes.dataset == name) & (notes.level != "step")])
        answers.append(Answers(dataset, ORIGINS[dataset.origin], warnings, findings))
    return answers


def summary_text(answers: list[Answers]) -> str:
    lines = []
    for each in answers:
        lines.append(
            f"{each.dataset.dataset} ({each.origin.lower()}, {_count(each.dataset.records)})"
        )
        lines += [f"  {key}: {text.split('; ')[0]}" for key, text in each.findings.items()]
        lines += [f"  Warning: {warning}" for warning in each.warnings[:WARNINGS_IN_SUMMARY]]
        if (more := len(each.warnings) - WARNINGS_IN_SUMMARY) > 0:
            lines.append(f"  The report has {more} more.")
    return "\n".join(lines) + "\n"


def length_text(wavelengths: float, seconds: float) -> str:
    time = f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
    if np.isnan(wavelengths):
        return time
    return f"{wavelengths:.3g}λ" + ("" if np.isnan(seconds) else f" ({time})")


def _count(records: int) -> str:
    return f"{records} record{'' if records == 1 else 's'}"


def _stationarity(dataset: Any) -> str:
    length = length_text(dataset.stationary_wl, dataset.stationary_s)
    outcome = {
        "stationary": length,
        "stationary throughout": f"{length} or more, the longest length tested",
        "not stationary": "none of the lengths tested (a channel of few paths may never pass)",
        "not testable": "not testable (too little independent data, or singular covariances)",
    }[dataset.stationarity]
    window = length_text(dataset.correlation_length_wl, dataset.correlation_length_s)
    text = f"{outcome}; the correlation length is {window}, "
    text += WINDOW_SOURCES[dataset.correlation_length_source]
    drift = dataset.matrix_stationary_wl, dataset.matrix_stationary_s
    if not np.isnan(drift).all():
        text += f"; the correlation matrices differ clearly from {length_text(*drift)} apart"
    return text


def _refresh(rows: pd.DataFrame) -> str:
    """The median over records, where one that never goes stale counts as the longest."""
    if (rows := rows.dropna(subset="threshold_bits")).empty:
        return "never, as one transmit antenna has nothing to precode"
    reached = int(rows.lag.notna().sum())
    middle = rows.sort_values(["distance_wl", "distance_s"]).iloc[(len(rows) - 1) // 2]
    if np.isnan(middle.lag):
        text = f"not reached within {length_text(rows.searched_wl.min(), rows.searched_s.min())}"
        return text + (f"; it is reached in {reached} of {len(rows)} records" if reached else "")
    text = f"within {length_text(middle.distance_wl, middle.distance_s)}"
    if middle.lag == 1:
        text += ", a single snapshot"
    if len(rows) > 1:
        text += f"; the median of {len(rows)} records"
    return text + (
        f", of which {len(rows) - reached} never reach it" if reached < len(rows) else ""
    )


def _best_model(scores: pd.DataFrame) -> str:
    split = fairest_split(scores)
    held_out = split == "held_out"
    rows = scores[(scores.split == split) & (scores.metric != "rcd_tracked")]
    errors = np.sqrt((rows.rms_error**2).groupby(rows.model).mean())
    if (ranked := errors.drop("floor", errors="ignore").sort_values()).empty:
        return "none could be scored"
    text = f"{ranked.index[0]}, with an RMS capacity error of {ranked.iloc[0]:.1%} "
    text += "on held-out tones" if held_out else "on the tone that it was fitted to"
    if len(ranked) > 1:
        text += f"; next is {MODELS[ranked.index[1]].label}, with {ranked.iloc[1]:.1%}"
    return text + (f"; the floor is {errors['floor']:.1%}" if held_out else "")


def _warnings(notes: pd.DataFrame) -> list[str]:
    """Skipped files first, and each message once, with the records that it is about."""
    warnings = []
    for (level, code, message), rows in notes.groupby(["level", "code", "message"]):
        names = [name for name in rows.record if name]
        more = f" and {len(names) - NAMED_RECORDS} more" if len(names) > NAMED_RECORDS else ""
        about = ", ".join(names[:NAMED_RECORDS]) + more
        lead = f"{about} was skipped" if level == "error" else about
        warnings.append(f"{lead}{lead and ': '}{message} [{code}]")
    return warnings
