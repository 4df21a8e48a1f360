"""The answers' table and the warnings, as plain text for the terminal."""

import io
import math

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from tvmimo.presentation.report.answers import Answers
from tvmimo.presentation.report.cell import Cell
from tvmimo.presentation.report.table import Table, table_of

WIDTH = 120
MOST_COLUMNS, COLUMN_WIDTH = 4, 19
WARNINGS_SHOWN = 4  # of a dataset


def summary_text(answers: list[Answers]) -> str:
    console = Console(file=io.StringIO(), width=WIDTH, color_system=None, record=True)
    blocks = math.ceil(len(answers) / MOST_COLUMNS)
    size = math.ceil(len(answers) / blocks)
    for first in range(0, len(answers), size):
        some = answers[first : first + size]
        table = table_of(some)
        console.print(_grid(some, table))
        for number, caveat in enumerate(table.caveats, start=1):
            console.print(Text(f"[{number}] {caveat[0].upper()}{caveat[1:]}."))
        console.print()
    for each in (each for each in answers if each.warnings):
        console.print(Text(f"Warnings for {each.dataset.dataset}:"))
        for warning in each.warnings[:WARNINGS_SHOWN]:
            console.print(Padding(Text(warning), (0, 0, 0, 2)))
        if (more := len(each.warnings) - WARNINGS_SHOWN) > 0:
            console.print(f"  The report has {more} more.")
    return (
        "\n".join(line.rstrip() for line in console.export_text().strip("\n").splitlines()) + "\n"
    )


def _grid(answers: list[Answers], table: Table) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    grid.add_column(no_wrap=True)
    width = COLUMN_WIDTH * MOST_COLUMNS // len(answers)
    for each in answers:
        records = f"{each.dataset.records} record{'' if each.dataset.records == 1 else 's'}"
        header = Text(f"{each.dataset.dataset}\n{each.origin.lower()}\n{records}")
        grid.add_column(header, max_width=width, overflow="fold")
    for heading, rows in table.rows.items():
        grid.add_row(Text(heading))
        for row in rows:
            texts = (_text(cell, table, width) if cell else "" for cell in row.cells)
            grid.add_row(Text(f"  {row.question}"), *map(Text, texts))
    return grid


def _text(cell: Cell, table: Table, width: int) -> str:
    value = (cell.value or "–") + (f" [{table.number(cell)}]" if cell.caveat else "")
    if not cell.note:
        return value
    on_one_line = f"{value}, {cell.note}"
    return on_one_line if len(on_one_line) <= width else f"{value}\n{cell.note}"
