"""Each dataset's answers, in words, from the study's tables.

What precedes an answer's first semicolon is all that the terminal shows.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from tvmimo.report.links import LINK_TABLES, SpeedRow, link_answers, speed_rows
from tvmimo.report.models import model_answer, next_stretch_answer
from tvmimo.report.refresh import refresh_answers
from tvmimo.report.regions import normality_answer, region_answer
from tvmimo.report.selectivity import selectivity_answers
from tvmimo.report.training import TRAINING_TABLES, holding_answers
from tvmimo.storage.tables import read_frame

ORIGINS = {"simulated": "Simulated", "measured": "Measured", "unstated": "Origin not stated"}
TABLES = (
    "notes",
    "regions",
    "refresh_distances",
    "ranking",
    "next_stretch",
    "selectivity",
    *LINK_TABLES,
    *TRAINING_TABLES,
)
NAMED_RECORDS = 3
WARNINGS_IN_SUMMARY = 4


@dataclass(frozen=True)
class Answers:
    dataset: Any  # its row of the datasets table
    origin: str
    warnings: list[str]
    findings: dict[str, str]  # by question
    speeds: list[SpeedRow]
    holding_link: dict[str, str]  # the like for a link that holds its estimate, in the page alone


def all_answers(tables: Path) -> list[Answers]:
    frames = {name: read_frame(tables, name) for name in TABLES}
    answers = []
    for dataset in read_frame(tables, "datasets").itertuples():
        own = {name: rows[rows.dataset == dataset.dataset] for name, rows in frames.items()}
        findings = {"Records": "none could be read"}
        if dataset.records:
            findings = {
                **link_answers(own),
                "Stationary over": region_answer(dataset, own["regions"]),
                "Normality": normality_answer(dataset),
                **refresh_answers(own["refresh_distances"].query("source == 'data'")),
                **selectivity_answers(dataset, own["selectivity"]),
                "Model to use": model_answer(dataset, own["ranking"], own["next_stretch"]),
                "Next stretch": next_stretch_answer(own["ranking"], own["next_stretch"]),
            }
        warnings = _warnings(own["notes"].query("level != 'step'"))
        details = speed_rows(own), holding_answers(own)
        answers.append(Answers(dataset, ORIGINS[dataset.origin], warnings, findings, *details))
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


def _count(records: int) -> str:
    return f"{records} record{'' if records == 1 else 's'}"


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
