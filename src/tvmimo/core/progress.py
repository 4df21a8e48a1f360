"""Progress of long steps, as log lines, which also suit a cluster's log files."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

QUIET_S = 10.0


class Progress:
    def __init__(self, label: str, total: int) -> None:
        self._label, self._total, self._done = label, total, 0
        self._last_s = time.monotonic()

    def advance(self, count: int = 1) -> None:
        self._done += count
        if (now_s := time.monotonic()) - self._last_s >= QUIET_S:
            self._last_s = now_s
            logging.getLogger("tvmimo").info("%s: %d of %d", self._label, self._done, self._total)


def tracked(label: str, items: Iterable[Item], total: int) -> Iterator[Item]:
    progress = Progress(label, total)
    for item in items:
        yield item
        progress.advance()
