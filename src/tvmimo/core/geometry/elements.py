"""An array in three dimensions, with polarisation and a pattern, after TR 38.901 §7.1 and §7.3."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from tvmimo.core.geometry.patterns import Pattern, PatternTable, element_field


@dataclass(frozen=True, eq=False)
class Elements:
    """The ports of one array, in the frame of their end of the link, in which z points up.

    `xyz_m[port, 3]` are the positions, with the bearing and the tilt already applied.
    `slant_deg[port]` is 0 for a vertical port and 90 for a horizontal one. All ports have the same
    `pattern`. They face the azimuth `bearing_deg`, and `tilt_deg` below the horizon.
    """

    xyz_m: np.ndarray
    slant_deg: np.ndarray
    pattern: Pattern = "isotropic"
    bearing_deg: float = 0.0
    tilt_deg: float = 0.0

    @classmethod
    def flat(cls, xy_m: np.ndarray) -> Self:
        """Vertical, isotropic elements at `xy_m[element, 2]`."""
        return cls(np.pad(np.asarray(xy_m, float), ((0, 0), (0, 1))), np.zeros(len(xy_m)))

    def __len__(self) -> int:
        return len(self.xyz_m)

    @property
    def is_flat(self) -> bool:
        """Whether x and y say all that there is to say."""
        is_upright = not (self.slant_deg.any() or self.tilt_deg)
        return self.pattern == "isotropic" and is_upright and not self.xyz_m[:, 2].any()

    @property
    def slants_deg(self) -> tuple[float, ...]:
        """The distinct slants, in the order of their first ports."""
        return tuple(dict.fromkeys(self.slant_deg.tolist()))

    @property
    def axes(self) -> np.ndarray:
        """The elements' own x, y and z, as columns."""
        return rotation(self.bearing_deg, self.tilt_deg)

    def select(self, ports: np.ndarray) -> Self:
        return replace(self, xyz_m=self.xyz_m[ports], slant_deg=self.slant_deg[ports])

    def is_same_as(self, other: Self | None) -> bool:
        if other is None:
            return False
        own, others = self.as_values(), other.as_values()
        return own.keys() == others.keys() and all(np.array_equal(own[k], others[k]) for k in own)

    def response(
        self, zenith_rad: np.ndarray, azimuth_rad: np.ndarray, wavelength_m: float
    ) -> np.ndarray:
        """Each port's response to plane waves polarised along θ and along φ, `[..., port, 2]`.

        The angles broadcast against each other, and point away from the array. A path with the
        Jones matrix J gives the channel `rx.response(...) @ J @ tx.response(...).mT`.
        """
        phases = self.steering(zenith_rad, azimuth_rad, wavelength_m)
        return phases[..., None] * self.field(zenith_rad, azimuth_rad)

    def steering(
        self, zenith_rad: np.ndarray, azimuth_rad: np.ndarray, wavelength_m: float
    ) -> np.ndarray:
        """The part of `response` that is due to the positions: exp(+j2π u·r/λ), `[..., port]`."""
        towards = spherical_axes(zenith_rad, azimuth_rad)[..., 0, :]
        return np.exp(2j * np.pi * (towards @ self.xyz_m.T / wavelength_m))

    def field(self, zenith_rad: np.ndarray, azimuth_rad: np.ndarray) -> np.ndarray:
        """The part of `response` that is due to the pattern and the slants, `[..., port, 2]`."""
        if not (self.bearing_deg or self.tilt_deg):
            angles_rad = np.broadcast_arrays(zenith_rad, azimuth_rad)
            return element_field(self.pattern, self.slant_deg, *angles_rad)
        outer = spherical_axes(zenith_rad, azimuth_rad) @ self.axes
        own_rad = angles_of(outer[..., 0, :])
        turn = spherical_axes(*own_rad)[..., 1:, :] @ outer[..., 1:, :].mT  # (7.1-11)
        return element_field(self.pattern, self.slant_deg, *own_rad) @ turn

    def gain(self, zenith_rad: np.ndarray, azimuth_rad: np.ndarray) -> np.ndarray:
        """The mean port's power gain, `[...]`."""
        return np.sum(self.field(zenith_rad, azimuth_rad) ** 2, axis=-1).mean(axis=-1)

    def mirrored(
        self, zenith_rad: np.ndarray, azimuth_rad: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mirror images of those directions about the plane of the array's face."""
        towards, face = spherical_axes(zenith_rad, azimuth_rad)[..., 0, :], self.axes[:, 0]
        return angles_of(towards - 2 * (towards @ face)[..., None] * face)

    def is_outshone(self, zenith_rad: np.ndarray, azimuth_rad: np.ndarray) -> np.ndarray:
        """Whether the array confuses each direction with its image, and hears that one better."""
        is_plane = np.ptp(self.xyz_m @ self.axes[:, 0]) <= 1e-3 * np.ptp(self.xyz_m, axis=0).max()
        image_gain = self.gain(*self.mirrored(zenith_rad, azimuth_rad))
        return is_plane & (image_gain > 1.01 * self.gain(zenith_rad, azimuth_rad))

    def field_vectors(self, towards: np.ndarray) -> np.ndarray:
        """That field along x, y and z, `[..., port, 3]`, for the directions `towards[..., 3]`."""
        angles_rad = angles_of(towards)
        return self.field(*angles_rad) @ spherical_axes(*angles_rad)[..., 1:, :]

    def as_values(self) -> dict[str, Any]:
        """Numbers, arrays and text by name, as a file can hold them."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        if isinstance(self.pattern, PatternTable):
            values["pattern"] = "table"
            values |= {f"pattern_{name}": part for name, part in vars(self.pattern).items()}
        return values

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> Self:
        own = {each.name: values[each.name] for each in fields(cls)}
        if own["pattern"] == "table":
            parts = (values[f"pattern_{each.name}"] for each in fields(PatternTable))
            own["pattern"] = PatternTable(*map(np.asarray, parts))
        return cls(np.asarray(own.pop("xyz_m")), np.asarray(own.pop("slant_deg")), **own)


def rotation(bearing_deg: float, tilt_deg: float) -> np.ndarray:
    """R of TR 38.901 (7.1-4), `[3, 3]`: from the elements' own frame to that of their end."""
    angles_rad = np.radians([bearing_deg, tilt_deg])
    (cos_a, cos_b), (sin_a, sin_b) = np.cos(angles_rad), np.sin(angles_rad)
    about_z = np.array([[cos_a, -sin_a, 0], [sin_a, cos_a, 0], [0, 0, 1]])
    return about_z @ np.array([[cos_b, 0, sin_b], [0, 1, 0], [-sin_b, 0, cos_b]])


def spherical_axes(zenith_rad: np.ndarray, azimuth_rad: np.ndarray) -> np.ndarray:
    """The unit vectors along a direction, along θ and along φ, as the rows of `[..., 3, 3]`."""
    zenith_rad, azimuth_rad = np.broadcast_arrays(zenith_rad, azimuth_rad)
    cos_z, sin_z = np.cos(zenith_rad), np.sin(zenith_rad)
    cos_a, sin_a = np.cos(azimuth_rad), np.sin(azimuth_rad)
    rows = [
        [sin_z * cos_a, sin_z * sin_a, cos_z],
        [cos_z * cos_a, cos_z * sin_a, -sin_z],
        [-sin_a, cos_a, np.zeros_like(sin_a)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def angles_of(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The zenith and the azimuth, in radians, of `vectors[..., 3]` of any length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def even_directions(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Zeniths and azimuths, in radians, that cover the sphere evenly: a Fibonacci lattice."""
    number = np.arange(count) + 0.5
    return np.arccos(1 - 2 * number / count), np.pi * (1 + np.sqrt(5)) * number
