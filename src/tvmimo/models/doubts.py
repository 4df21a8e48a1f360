"""Warnings that a model is asked for more than its record can tell."""

import inspect
import warnings


def warn(message: str) -> None:
    """A UserWarning that points at the caller's own line, however deep in tvmimo it arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("tvmimo."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
