"""The answers' table: a row for each question, and a column for each dataset."""

from dataclasses import dataclass

from tvmimo.presentation.report.answers import Answers
from tvmimo.presentation.report.cell import Cell
from tvmimo.presentation.report.channel_cells import CHANNEL, MODELS

# The part of the page that each row opens. Any other row is about training.
TOPICS = {
    "Sum rate lost to stale CSI": "users",
    "Stationary over": "regions",
    "Precoding gain halves after": "ageing",
    "A frozen link's rate halves after": "ageing",
    "Widest precoding subband": "tones",
    "Model to use": "models",
    "Its error on this track": "models",
    "Its error on the next stretch": "models",
    "Gap that new sites leave": "sites",
}


@dataclass(frozen=True)
class Row:
    question: str
    topic: str
    cells: list[Cell | None]  # by dataset; None where the question does not apply


@dataclass(frozen=True)
class Table:
    rows: dict[str, list[Row]]  # by heading
    caveats: list[str]  # each once, in the order of their numbers

    def number(self, cell: Cell) -> int:
        return self.caveats.index(cell.caveat) + 1


def table_of(answers: list[Answers]) -> Table:
    keys = list(dict.fromkeys(key for each in answers for key in each.cells))
    keys.sort(key=lambda key: (key[0] == MODELS, key[0] == CHANNEL))
    rows: dict[str, list[Row]] = {}
    for heading, question in keys:
        cells = [each.cells.get((heading, question)) for each in answers]
        rows.setdefault(heading, []).append(Row(question, TOPICS.get(question, "training"), cells))
    cells = [cell for own in rows.values() for row in own for cell in row.cells]
    return Table(rows, list(dict.fromkeys(cell.caveat for cell in cells if cell and cell.caveat)))
