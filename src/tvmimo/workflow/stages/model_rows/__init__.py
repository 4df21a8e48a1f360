"""The tables that show a fitted model's parameters, in a module for each family that has any.

They are loaded by name, so that a change to one family's code reruns no other's fits.
"""

from importlib.util import find_spec


def module_of(family: str) -> str | None:
    name = f"{__name__}.{family}"
    return name if find_spec(name) else None
