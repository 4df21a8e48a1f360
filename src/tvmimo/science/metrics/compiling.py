"""Compile a kernel with numba, and keep the result for later processes."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}


def compiled(function: Callable[..., None]) -> Callable[..., None]:
    """For a kernel that Python calls, and that raises no error of its own.

    A crash or a full disk can damage numba's cache, and numba then fails at every call, with any
    kind of error. So the cache is emptied, and this process compiles for itself.
    """
    uncached = njit(**_OPTIONS)(function)
    try:
        kernel = njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written to
        kernel = uncached

    @wraps(function)
    def call(*args: Any, **named: Any) -> None:
        nonlocal kernel
        try:
            return kernel(*args, **named)
        except Exception:
            kernel = uncached
        with suppress(OSError, RuntimeError):
            # On a new one, as other threads may be running the code that this would discard.
            njit(cache=True, **_OPTIONS)(function).recompile()
        return uncached(*args, **named)

    return call
