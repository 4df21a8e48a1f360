"""One cell of the answers' table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cell:
    """A number with its unit. Where there is none, `value` is empty and `caveat` says why."""

    value: str = ""
    note: str = ""  # a few words under it, such as its rival
    caveat: str = ""  # one that changes the answer, and so stays in sight


def left_out(reason: str) -> Cell:
    return Cell(caveat=reason)
