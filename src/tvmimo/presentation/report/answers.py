"""Each dataset's answers, from the study's tables: as cells of a table, and in words.

An answer in words is its lead, and then its details, with semicolons between.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from tvmimo.presentation.report.cell import Cell, left_out
from tvmimo.presentation.report.channel_cells import CHANNEL, MODELS, channel_cells
from tvmimo.presentation.report.link_cells import link_cells
from tvmimo.presentation.report.links import (
    LINK_TABLES,
    SpeedRow,
    link_answers,
    speed_rows,
    sum_rate_answers,
)
from tvmimo.presentation.report.models import model_answer, next_stretch_answer
from tvmimo.presentation.report.refresh import refresh_answers
from tvmimo.presentation.report.regions import normality_answer, region_answer
from tvmimo.presentation.report.selectivity import selectivity_answers
from tvmimo.presentation.report.sites import (
    QUESTION,
    SITE_TABLES,
    site_answers,
    site_cell,
    site_rows,
)
from tvmimo.presentation.report.training import TRAINING_TABLES, holding_answers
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
    *SITE_TABLES,
    *TRAINING_TABLES,
)
NAMED_RECORDS = 3


@dataclass(frozen=True)
class Answers:
    dataset: Any  # its row of the datasets table
    origin: str
    warnings: list[str]
    cells: dict[tuple[str, str], Cell]  # by heading and question
    topics: dict[str, dict[str, str]]  # in words, by part of the page and question
    speeds: list[SpeedRow]
    sites: dict[str, list[list[str]]] = field(default_factory=dict)  # the cells of their tables


def all_answers(tables: Path) -> list[Answers]:
    frames = {name: read_frame(tables, name) for name in TABLES}
    answers = []
    for dataset in read_frame(tables, "datasets").itertuples():
        own = {name: rows[rows.dataset == dataset.dataset] for name, rows in frames.items()}
        cells, topics = {(CHANNEL, "Stationary over"): left_out("no file could be read")}, {}
        if dataset.records:
            cells, topics = link_cells(own) | channel_cells(dataset, own), _topics(dataset, own)
            cells[MODELS, QUESTION] = site_cell(own)
        warnings = _warnings(own["notes"].query("level != 'step'"))
        origin = ORIGINS[dataset.origin]
        rows = speed_rows(own), site_rows(own)
        answers.append(Answers(dataset, origin, warnings, cells, topics, *rows))
    return answers


def _topics(dataset: Any, own: dict[str, pd.DataFrame]) -> dict[str, dict[str, str]]:
    return {
        "training": link_answers(own),
        "users": sum_rate_answers(own),
        "regions": {
            "Stationary over": region_answer(dataset, own["regions"]),
            "Normality": normality_answer(dataset),
        },
        "ageing": refresh_answers(own["refresh_distances"].query("source == 'data'")),
        "tones": selectivity_answers(dataset, own["selectivity"]),
        "models": {
            "Model to use": model_answer(dataset, own["ranking"], own["next_stretch"]),
            "Next stretch": next_stretch_answer(own["ranking"], own["next_stretch"]),
        },
        "sites": site_answers(own, dataset.folder),
        "holding": holding_answers(own),
    }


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
