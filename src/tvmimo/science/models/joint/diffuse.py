"""The diffuse part: Gaussian, with a receive and a transmit correlation in each Doppler band."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvmimo.science.moments import hermitian_root


@dataclass(frozen=True)
class Diffuse:
    """Doppler cells are evenly spaced, from −span/2 to span/2 cycles a fitted step."""

    amplitude: np.ndarray  # [power knot], for one antenna pair
    cell_power: np.ndarray  # [cell], summing to 1
    cell_band: np.ndarray  # [cell]
    rx_correlation: np.ndarray  # [band, rx, rx], with a mean diagonal of 1
    tx_correlation: np.ndarray  # [band, tx, tx]
    span: np.ndarray | None = None  # a single number; None is 1
    rx_level: np.ndarray | None = None  # [power knot, rx], each antenna's own factor on `amplitude`
    tx_level: np.ndarray | None = None
    delay_s: np.ndarray | None = None  # [band, tap]
    delay_share: np.ndarray | None = None  # [band, tap], of the band's power

    @staticmethod
    def numbers_per_band(rx: int, tx: int) -> int:
        return rx**2 + tx**2 - 1  # two matrices of fixed trace, and the band's edge

    @cached_property
    def roots(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the receive and the transmit correlations. One at a time, as they may be large."""
        rx_roots, tx_roots = (
            np.array([hermitian_root(each)[0].astype(np.complex64) for each in side])
            for side in (self.rx_correlation, self.tx_correlation)
        )
        return rx_roots, tx_roots
