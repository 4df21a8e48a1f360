"""Timing, and the rows that the benchmark prints."""

import time
from collections.abc import Callable
from typing import Any


def best_seconds(
    *works: Callable[[], Any], rounds: int = 5, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """The fastest run of each. They take turns, so that a busy spell slows all alike."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            start_s = clock()
            work()
            best[index] = min(best[index], clock() - start_s)
    return best


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")
