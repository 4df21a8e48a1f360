"""Rectangular panels, and the orders in which their ports are numbered."""

import itertools

import numpy as np

from tvmimo.core.geometry.elements import Elements

# The slowest index comes first. Rows count upwards and columns towards +y; a minus reverses one.
Order = tuple[str, ...]
DEFAULT_ORDER: Order = ("row", "column", "slant")
NAMED_ORDERS: dict[str, Order] = {
    "sionna": ("slant", "column", "-row"),
    "matlab": ("slant", "column", "-row"),
}
ORDERS: list[Order] = [
    order
    for row, column in itertools.product(("row", "-row"), ("column", "-column"))
    for order in itertools.permutations((row, column, "slant"))
]


def panel_ports(rows: int, columns: int, slants: int, order: Order) -> np.ndarray:
    """The row, the column and the number of the slant of each port, `[port, 3]`."""
    places = np.indices((rows, columns, slants)).reshape(3, -1).T
    return places[_sequence(places, order)]


def places_of(elements: Elements) -> np.ndarray:
    """As `panel_ports`, for any array: each port's rank in height, across the face and in slant."""
    own_m = elements.xyz_m @ elements.axes
    own = np.round(own_m / (np.abs(own_m).max() or 1), 6)
    rows, columns = (np.unique(own[:, axis], return_inverse=True)[1] for axis in (2, 1))
    slants = [elements.slants_deg.index(slant) for slant in elements.slant_deg]
    return np.c_[rows, columns, slants]


def order_of(elements: Elements) -> Order:
    """The first order that these ports follow, or else the default."""
    places = places_of(elements)
    followed = (order for order in ORDERS if (np.diff(_sequence(places, order)) > 0).all())
    return next(followed, DEFAULT_ORDER)


def _sequence(places: np.ndarray, order: Order) -> np.ndarray:
    """The indices that sort `places[port, 3]` into that order."""
    keys = dict(zip(DEFAULT_ORDER, places.T, strict=True))
    keys |= {f"-{name}": -key for name, key in keys.items()}
    return np.lexsort([keys[name] for name in reversed(order)])
