"""Pool a dataset's rejections, and choose the correlation length for the stages that follow."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from tvmimo.science.stationarity.lengths import (
    FALLBACK_CORRELATION_STEPS,
    PAPER_CORRELATION_LENGTH_WL,
    judge,
)
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.tables import Tables, gather

FEWEST_WINDOWS = 20  # with fewer, a rejection rate is mostly chance
MIXED_SAMPLING_RATIO = 2.5


@dataclass(frozen=True)
class WindowChoice:
    max_rejection_rate: float
    environment: str
    correlation_length_wl: float | None = None  # the campaign's own
    correlation_length_s: float | None = None


def choose_window(
    output: str, batches: list[str], records: list[str], dataset: str, choice: WindowChoice
) -> None:
    own = {"wl": choice.correlation_length_wl, "s": choice.correlation_length_s}
    tables = Tables(dataset)
    described = gather("records", records).to_pylist()
    spacing_wl, interval_s = (_median(described, key) for key in ("spacing_wl", "interval_s"))
    unit = "s" if np.isnan(spacing_wl) else "wl"
    per_step = {"wl": spacing_wl, "s": interval_s}

    pooled = defaultdict(list)
    for row in gather("rejections", batches).to_pylist():
        pooled[row[f"length_{unit}"], row["test"]].append(row)
    worst: dict[float, float] = {}
    for (length, test), rows in sorted(pooled.items()):
        tested = [row for row in rows if row["windows"]]
        rate = np.mean([row["rejected"] / row["windows"] for row in tested]) if tested else np.nan
        windows = sum(row["windows"] for row in rows)
        if windows >= FEWEST_WINDOWS:
            worst[length] = max(worst.get(length, 0), float(rate))
        tables.add(
            "stationarity",
            test=test,
            length_wl=rows[0]["length_wl"],
            length_s=_median(rows, "length_s"),
            rejection_rate=rate,
            windows=windows,
            samples=max(row["samples"] for row in rows),
        )
    verdict = judge(worst, choice.max_rejection_rate)

    def in_both_units(stem: str, length: float, given: str) -> dict[str, float]:
        return {f"{stem}_{u}": length * (per_step[u] / per_step[given]) for u in per_step}

    if set_in := [(length, u) for u, length in own.items() if length and per_step[u] > 0]:
        source, (length, given) = "campaign", set_in[0]
    elif verdict.length > 0:
        source, length, given = "tests", verdict.length / 4, unit
    elif unit == "wl":
        source, length, given = "paper", PAPER_CORRELATION_LENGTH_WL[choice.environment], unit
    else:
        source, length, given = "default", FALLBACK_CORRELATION_STEPS * interval_s, unit
    tables.add(
        "window",
        stationarity=verdict.outcome,
        correlation_length_source=source,
        **in_both_units("stationary", verdict.length, unit),
        **in_both_units("correlation_length", length, given),
    )
    if not set_in and any(own.values()):
        message = "The campaign's correlation length is in a unit that these records lack."
        tables.add("notes", level="warning", code="correlation_length_unused", message=message)
    steps = [row["spacing_wl"] or row["interval_s"] for row in described]
    if steps and max(steps) > MIXED_SAMPLING_RATIO * min(steps):
        message = (
            f"Its records' sampling differs {max(steps) / min(steps):.3g}-fold, so each counts "
            "only at the lags that it covers. Give each sampling a dataset of its own."
        )
        tables.add("notes", level="warning", code="mixed_sampling", message=message)
    with atomic_path(output) as folder:
        tables.write(folder)


def _median(rows: list[dict[str, Any]], key: str) -> np.float64:
    values = [row[key] for row in rows if row[key] is not None]
    return np.float64(np.median(values) if values else np.nan)
