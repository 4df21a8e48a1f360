"""The report, and the summary that the terminal ends with."""

from pathlib import Path
from typing import Any

from tvmimo.presentation.report.answers import all_answers
from tvmimo.presentation.report.page import render_page
from tvmimo.presentation.report.summary import summary_text
from tvmimo.storage.atomic import atomic_path


def write_report(page: str, summary: str, study: dict[str, Any]) -> None:
    results = Path(page).parent
    answers = all_answers(results / "tables")
    for path, text in (
        (page, render_page(results, answers, study)),
        (summary, summary_text(answers)),
    ):
        with atomic_path(path) as scratch:
            scratch.write_text(text, "utf-8", errors="backslashreplace")
