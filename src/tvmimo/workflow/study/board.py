"""The progress as a terminal shows it: a row for each dataset, and one for the whole study."""

from collections import defaultdict

from rich.console import Group
from rich.progress_bar import ProgressBar
from rich.table import Column, Table
from rich.text import Text

from tvmimo.workflow.study.tally import Job, count_done, in_words, time_left_s

NAME_WIDTH = 24
BAR_WIDTH = 16


def board(jobs: list[Job], elapsed_s: float, now_s: float, height: int) -> Group:
    by_dataset: dict[str | None, list[Job]] = defaultdict(list)
    for job in jobs:
        by_dataset[job.dataset].append(job)
    closing = by_dataset.pop(None, [])
    names = sorted(map(str, by_dataset))
    if hidden := max(len(names) - max(height - 4, 1), 0):
        names.sort(key=lambda name: not any(job.is_running for job in by_dataset[name]))
        names = names[:-hidden]
    table = Table.grid(
        Column(no_wrap=True, max_width=NAME_WIDTH),
        Column(width=BAR_WIDTH),
        Column(no_wrap=True, justify="right"),
        Column(no_wrap=True, ratio=1),
        padding=(0, 2),
        expand=True,
    )
    for name in names:
        table.add_row(Text(printable(name)), *_cells(by_dataset[name], by_dataset[name]))
    if hidden:
        table.add_row(Text(f"and {hidden} more", "dim"))
    table.add_row(Text("Whole study", "bold"), *_cells(jobs, closing))
    return Group(table, Text(times(jobs, elapsed_s, now_s), "dim"))


def times(jobs: list[Job], elapsed_s: float, now_s: float) -> str:
    left_s = time_left_s(jobs, now_s)
    return f"{in_words(elapsed_s)} so far" + (f", about {in_words(left_s)} left" if left_s else "")


def _stages(jobs: list[Job]) -> str:
    return ", ".join(dict.fromkeys(job.stage for job in jobs if job.is_running))


def printable(text: str) -> str:
    """A name with a line break or an escape code in it must not move the cursor."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def _cells(counted: list[Job], named: list[Job]) -> tuple[ProgressBar, Text, Text]:
    done = count_done(counted)
    if running := _stages(named):
        state = Text(running, "cyan")
    elif any(job.has_failed for job in counted):
        state = Text("failed", "red")
    else:
        state = Text("done", "green") if done == len(counted) else Text("")
    return ProgressBar(len(counted), done, BAR_WIDTH), Text(f"{done}/{len(counted)}"), state
