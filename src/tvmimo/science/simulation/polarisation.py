"""How the ports of two arrays couple through a ray, with the field as a vector.

Directions and fields are in the box's frame. A surface reflects the two polarisations with their
own Fresnel coefficients. A scatterer radiates as the dipole that the incoming field induces in it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.science.simulation.scenes import to_track_frame

CONCRETE_PERMITTIVITY = 5.3 - 0.5j

# From directions, [..., 3], to the field that each port of an array radiates there, [..., port, 3].
Field = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Coupling:
    rx: Field
    tx: Field

    def by_mirrors(self, arrival: np.ndarray, axes: list[int]) -> np.ndarray:
        """`[time, rx, tx]`, for rays that arrive along `arrival[time, 3]`.

        They meet a surface across each of `axes` in turn. Seen from the receiver, each ray is
        straight, and leaves the transmitter's mirror image.
        """
        along = arrival / np.linalg.norm(arrival, axis=1, keepdims=True)
        mirror = (-1.0) ** np.array([axes.count(axis) for axis in range(3)])
        field = self.tx(along * mirror) * mirror
        for axis in axes:
            field = field @ _reflection(along, axis)
        return self.rx(-along) @ field.mT.astype(complex)

    def by_scatterers(
        self, from_rx: np.ndarray, from_tx: np.ndarray
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each of x, y and z, the factors `[time, rx, scatterer]` and `[scatterer, tx]`.

        The scatterers lie towards `from_rx[time, scatterer, 3]` and `from_tx[scatterer, 3]`.
        """
        at_rx, at_tx = self.rx(from_rx).swapaxes(1, 2), self.tx(from_tx)
        return [(at_rx[..., axis], at_tx[..., axis]) for axis in range(3)]


def fresnel(cosine: np.ndarray, is_in_plane: np.ndarray | bool) -> np.ndarray:
    """Concrete's coefficient for a field in the plane of incidence (TM), or across it (TE)."""
    inside = np.sqrt(CONCRETE_PERMITTIVITY - 1 + cosine**2)
    outside = cosine * np.where(is_in_plane, CONCRETE_PERMITTIVITY, 1)
    return (outside - inside) / (outside + inside)


def turned(field: Field, by_rad: float) -> Field:
    """The field of the same array, turned counter-clockwise about z."""
    return lambda towards: to_track_frame(field(to_track_frame(towards, -by_rad)), by_rad)


def _reflection(along: np.ndarray, axis: int) -> np.ndarray:
    """`[time, 3, 3]`: what one surface does to the field of a ray that is unfolded about it."""
    cosine = np.abs(along[:, axis, None, None])
    across = np.cross(along, np.eye(3)[axis])
    across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), TINY)
    onto_across = across[:, :, None] * across[:, None]
    return fresnel(cosine, False) * onto_across - fresnel(cosine, True) * (np.eye(3) - onto_across)
