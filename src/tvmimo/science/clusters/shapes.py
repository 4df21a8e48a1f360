"""Give clusters that were found in azimuth their zeniths and their polarisation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.science.clusters.panels import BEAM_ZENITHS_DEG, PanelSide

SWEEPS = 2
ZENITH_SPREADS_DEG = (1.0, 20.0)  # the least and the most
RIDGE = 1e-4


@dataclass(frozen=True)
class Shapes:
    """Clusters in three dimensions. Where an array tells no zenith, it is 90° without a spread."""

    angles_deg: np.ndarray  # [cluster, (aod, aoa, aod spread, aoa spread)]
    zeniths_deg: np.ndarray  # [cluster, (zod, zoa, zod spread, zoa spread)]
    polarisation: np.ndarray  # [cluster, 4, 4]: the covariance of a ray's Jones matrix, by rows

    @classmethod
    def flat(cls, angles_deg: np.ndarray) -> Self:
        """On the horizon, and all but vertical."""
        count = len(angles_deg)
        vertical = np.diag([1, RIDGE, RIDGE, RIDGE]).astype(complex)
        zeniths_deg = np.tile([90.0, 90, 0, 0], (count, 1))
        return cls(angles_deg, zeniths_deg, np.tile(vertical, (count, 1, 1)))

    def at(self, end: str) -> np.ndarray:
        """Each cluster's `shape_deg` at one end, `[cluster, 4]`."""
        own = np.s_[:, int(end == "rx") :: 2]
        return np.stack([self.angles_deg[own], self.zeniths_deg[own]], axis=-1).reshape(-1, 4)

    def basis(self, rx: PanelSide, tx: PanelSide) -> np.ndarray:
        """W of (13), `[aoa · aod, cluster]`."""
        at_rx, at_tx = self._terms("rx", rx) @ rx.forms.T, self._terms("tx", tx) @ tx.forms.T
        return self._joined(at_rx, at_tx).real.T

    def covariance_at(self, end: str, rx: PanelSide, tx: PanelSide) -> np.ndarray:
        """Each cluster's at one end, `[cluster, port · port]`, for the mean port of the other."""
        if end == "rx":
            return self._joined(self._terms("rx", rx), self._mean_terms("tx", tx))
        return self._joined(self._mean_terms("rx", rx), self._terms("tx", tx))

    def normalised(self, rx: PanelSide, tx: PanelSide) -> tuple[Self, np.ndarray]:
        """At a power of 1 for the mean pair of ports, and each cluster's power before that."""
        power = self._joined(self._mean_terms("rx", rx), self._mean_terms("tx", tx)).real[:, 0]
        return replace(self, polarisation=self.polarisation / power[:, None, None]), power

    def _terms(self, end: str, side: PanelSide) -> np.ndarray:
        """`[cluster, pair of fields, port · port]`."""
        return np.array([side.polarised(shape).reshape(4, -1) for shape in self.at(end)])

    def _mean_terms(self, end: str, side: PanelSide) -> np.ndarray:
        return np.array([side.at_mean_port(shape).reshape(4, 1) for shape in self.at(end)])

    def _joined(self, at_rx: np.ndarray, at_tx: np.ndarray) -> np.ndarray:
        """Both ends' terms through each cluster's polarisation, `[cluster, rx's · tx's]`."""
        by_field = self.polarisation.reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(-1, 4, 4)
        return (at_rx.mT @ by_field @ at_tx).reshape(len(by_field), -1)


def fit_shapes(
    angles_deg: np.ndarray,
    covariance: np.ndarray,
    rx: PanelSide,
    tx: PanelSide,
    spreads_deg: tuple[float, ...],
) -> Shapes:
    """The clusters that best explain a `paired_covariance`, starting from `angles_deg`."""
    start = Shapes.flat(angles_deg)
    at_rx, at_tx = start.at("rx"), start.at("tx")
    for _ in range(SWEEPS):
        at_tx = _refined(covariance, rx, at_rx, tx, at_tx, spreads_deg)
        at_rx = _refined(covariance.T, tx, at_tx, rx, at_rx, spreads_deg)
    ends = [[_in_front(side, one) for one in own] for side, own in ((tx, at_tx), (rx, at_rx))]
    both = np.stack(ends, axis=-1)
    placed = Shapes(both[:, ::2].reshape(-1, 4), both[:, 1::2].reshape(-1, 4), start.polarisation)
    polarisation = _polarisation(covariance, placed._terms("rx", rx), placed._terms("tx", tx))
    return replace(placed, polarisation=polarisation).normalised(rx, tx)[0]


def _refined(
    covariance: np.ndarray,
    other: PanelSide,
    other_shapes: np.ndarray,
    side: PanelSide,
    shapes: np.ndarray,
    spreads_deg: tuple[float, ...],
) -> np.ndarray:
    """Move each cluster at `side`, the covariance's second end, to fit what the others leave."""
    if not side.resolves_zenith:
        return shapes
    shapes = shapes.copy()
    far = np.array([other.unpolarised(shape) for shape in other_shapes])
    near = np.array([side.unpolarised(shape) for shape in shapes])
    seen, overlap = far.conj() @ covariance, (far.conj() @ far.T).real
    for cluster in range(len(shapes)):
        gram = overlap * (near.conj() @ near.T).real
        power = np.maximum(np.linalg.lstsq(gram, np.vecdot(near, seen).real, RIDGE)[0], 0)
        power[cluster] = 0
        left = seen[cluster] - (overlap[cluster] * power) @ near
        shapes[cluster] = _best_shape(side, left, shapes[cluster], spreads_deg)
        near[cluster] = side.unpolarised(shapes[cluster])
    return shapes


def _best_shape(
    side: PanelSide, target: np.ndarray, start_deg: np.ndarray, spreads_deg: tuple[float, ...]
) -> np.ndarray:
    from scipy.optimize import minimize

    def misfit(shape_deg: np.ndarray) -> float:
        return -100 * _collinearity(side.unpolarised(shape_deg), target)

    azimuth_deg, _, spread_deg, _ = start_deg
    starts = [np.array([azimuth_deg, zenith, spread_deg, 5]) for zenith in BEAM_ZENITHS_DEG]
    bounds = [(None, None), (0, 180), (min(spreads_deg), max(spreads_deg)), ZENITH_SPREADS_DEG]
    found = minimize(misfit, min(starts, key=misfit), bounds=bounds, tol=1e-5).x
    return np.r_[found[0] % 360, found[1:]]


def _in_front(side: PanelSide, shape_deg: np.ndarray) -> np.ndarray:
    """A panel confuses a cluster with its mirror image. The pattern says which is more likely."""
    angles_rad = np.radians(shape_deg[1::-1])
    if not side.elements.is_outshone(*angles_rad):
        return shape_deg
    zenith_deg, azimuth_deg = np.degrees(side.elements.mirrored(*angles_rad))
    return np.r_[azimuth_deg % 360, zenith_deg if side.resolves_zenith else 90, shape_deg[2:]]


def _polarisation(covariance: np.ndarray, at_rx: np.ndarray, at_tx: np.ndarray) -> np.ndarray:
    """All clusters' at once, by least squares. What no port sees gets next to no power."""
    count = len(at_rx)
    rx_gram, tx_gram = (np.tensordot(each.conj(), each, (2, 2)) for each in (at_rx, at_tx))
    gram = np.einsum("paqc,pbqd->pabqcd", rx_gram, tx_gram).reshape(16 * count, -1)
    seen = at_rx.conj() @ covariance @ at_tx.conj().mT
    solved = np.linalg.solve(gram + RIDGE * np.abs(gram).max() * np.eye(len(gram)), seen.ravel())
    by_jones = solved.reshape(count, 2, 2, 2, 2).swapaxes(2, 3).reshape(count, 4, 4)
    powers, modes = np.linalg.eigh(by_jones)
    powers = np.maximum(powers, RIDGE * np.abs(powers).max(axis=1, keepdims=True) + TINY)
    return (modes * powers[:, None]) @ modes.conj().mT


def _collinearity(one: np.ndarray, other: np.ndarray) -> float:
    return float(np.vdot(one, other).real / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-300))
