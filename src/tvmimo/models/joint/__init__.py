"""The joint model: drifting specular paths, plus diffuse power with a shape per Doppler band.

A long record is fitted in overlapping stretches, each with its own paths. docs/models.md
describes the parameters.
"""

import itertools
from dataclasses import dataclass, fields, replace
from typing import Any, Self, TypeVar

import numpy as np

from tvmimo.autocorrelation import apparent_spacing_wl
from tvmimo.errors import InputError
from tvmimo.models.base import FitInput, Model
from tvmimo.models.joint.arrays import carried_correlations, carried_signatures
from tvmimo.models.joint.diffuse import Diffuse
from tvmimo.models.joint.fitting import Sizes, fit_stretch
from tvmimo.models.joint.knots import Knots
from tvmimo.models.joint.paths import Paths
from tvmimo.models.resounding import mirrored
from tvmimo.progress import tracked
from tvmimo.record import Note, Sounding

Part = TypeVar("Part", Paths, Diffuse)

PARAMETER_SHARE = 0.1  # of the real numbers in the fitted tones
HOPS_A_STRETCH = 24
MIN_HOP_STEPS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Joint(Model):
    """The fields of Paths and of Diffuse, each with the stretch as a new first axis."""

    name = "joint"
    paths_rx_signature: np.ndarray
    paths_tx_signature: np.ndarray
    paths_doppler_rad: np.ndarray
    paths_amplitude: np.ndarray
    paths_steady_share: np.ndarray
    paths_fading_rad: np.ndarray
    paths_wander_rad: np.ndarray
    diffuse_amplitude: np.ndarray
    diffuse_cell_power: np.ndarray
    diffuse_cell_band: np.ndarray
    diffuse_rx_correlation: np.ndarray
    diffuse_tx_correlation: np.ndarray
    stretch_starts: np.ndarray
    stretch_steps: int
    steps: int
    fitted_steps_per_step: float = 1.0

    @classmethod
    def _fit(cls, given: FitInput) -> Self:
        channel, sounding, settings = given.record.channel, given.record.sounding, given.joint
        steps, _, rx, tx = channel.shape
        spacing_wl = sounding.spacing_wl or apparent_spacing_wl(channel)
        hop = min(max(settings.knot_spacing_wl / spacing_wl, MIN_HOP_STEPS), steps)
        count = max(1, int(np.ceil((steps - hop) / ((HOPS_A_STRETCH - 1) * hop))))
        length = min(steps, int(np.ceil((steps + (count - 1) * hop) / count)))
        starts = np.linspace(0, steps - length, count).round().astype(int)
        knots = Knots(length, max(1, round((length - 1) / hop)) + 1)
        numbers = PARAMETER_SHARE * 2 * channel.size / count
        sizes = Sizes.within(numbers, knots, rx, tx, settings.max_paths)
        paths, diffuse = zip(
            *(
                fit_stretch(channel[start : start + length], knots, sizes)
                for start in tracked("stretches of track", starts, count)
            ),
            strict=True,
        )
        return cls(
            sounding,
            **_stacked("paths", paths),
            **_stacked("diffuse", diffuse),
            stretch_starts=starts,
            stretch_steps=length,
            steps=steps,
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.steps, self.paths_rx_signature.shape[-1], self.paths_tx_signature.shape[-1]

    @property
    def parameter_count(self) -> int:
        _, rx, tx = self.shape
        knots, power_knots = self.paths_doppler_rad.shape[1], self.paths_amplitude.shape[1]
        paths = int(self.paths_amplitude.any(axis=1).sum())
        bands = int(np.prod(self.diffuse_rx_correlation.shape[:2]))
        return (
            paths * Paths.numbers_per_path(knots, power_knots, rx, tx)
            + bands * Diffuse.numbers_per_band(rx, tx)
            + self.diffuse_amplitude.size
            + self.diffuse_cell_power.size
        )

    def _draw(self, first: int, rngs: list[np.random.Generator]) -> np.ndarray:
        stride, span = self.fitted_steps_per_step, self.stretch_steps - 1
        hop = span / (self.paths_doppler_rad.shape[1] - 1)
        starts = self.stretch_starts
        position = mirrored(np.arange(self.steps) * stride, starts[-1] + span)
        drawn = np.zeros((len(rngs), *self.shape), np.complex64)
        for stretch, start in enumerate(starts):
            inside = np.flatnonzero((position >= start) & (position <= start + span))
            # A track longer than the fitted one passes through a stretch more than once.
            for run in filter(len, np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1)):
                fraction = (position[run] - start) / span
                part = self._part("diffuse", Diffuse, stretch).draw(rngs, fraction, stride)
                self._part("paths", Paths, stretch).add_to(part, rngs, fraction, stride, hop)
                part *= self._cross_fade(stretch, position[run])[:, None, None]
                drawn[:, run[0] : run[-1] + 1] += part
        return drawn

    def _cross_fade(self, stretch: int, position: np.ndarray) -> np.ndarray:
        """Amplitudes whose squares sum to 1 where two stretches overlap."""
        weight = np.ones(len(position), np.float32)
        neighbours = range(max(stretch - 1, 0), min(stretch + 2, len(self.stretch_starts)))
        for earlier, later in itertools.pairwise(neighbours):
            begin = self.stretch_starts[later]
            end = self.stretch_starts[earlier] + self.stretch_steps - 1
            angle = np.pi / 2 * np.clip((position - begin) / (end - begin), 0, 1)
            weight *= np.sin(angle) if later == stretch else np.cos(angle)
        return weight

    def _part(self, prefix: str, kind: type[Part], stretch: int) -> Part:
        return kind(*(getattr(self, f"{prefix}_{field.name}")[stretch] for field in fields(kind)))

    def _adapt(self, steps: int, sounding: Sounding) -> Self:
        assert sounding.spacing_m and self.sounding.spacing_m and sounding.wavelength_m
        fitted_wl = self.sounding.spacing_m / self.fitted_steps_per_step / sounding.wavelength_m
        if fitted_wl > 0.5001 and sounding.spacing_m != self.sounding.spacing_m:
            raise InputError(
                f"This model was fitted to snapshots {fitted_wl:.2g}λ apart, which alias the "
                "Doppler, so it cannot change its sampling or speed. Use the tvc model."
            )
        changes: dict[str, Any] = {}
        for end in ("rx", "tx"):
            old_m, new_m = (getattr(each, f"{end}_xy_m") for each in (self.sounding, sounding))
            if new_m is old_m or np.array_equal(new_m, old_m):
                continue
            if old_m is None or len(old_m) < 2:
                raise InputError(
                    f"This model knows no directions at its {end} end, so it cannot draw for "
                    f"another array. Fit it again with {end}_array, of two or more elements."
                )
            arrays_wl = old_m / sounding.wavelength_m, new_m / sounding.wavelength_m
            for name, carry in [
                (f"paths_{end}_signature", carried_signatures),
                (f"diffuse_{end}_correlation", carried_correlations),
            ]:
                changes[name] = np.array([carry(each, *arrays_wl) for each in getattr(self, name)])
        ratio = self.fitted_steps_per_step * sounding.spacing_m / self.sounding.spacing_m
        return replace(self, sounding=sounding, steps=steps, fitted_steps_per_step=ratio, **changes)

    def _notes(self) -> list[Note]:
        specular = np.sum(self.paths_amplitude**2)
        share = specular / (specular + np.sum(self.diffuse_amplitude**2))
        most = self.paths_amplitude.shape[2]
        return [Note("step", "joint_paths", f"joint: {most} paths carry {share:.0%} of the power.")]


def _stacked(prefix: str, parts: tuple[Paths, ...] | tuple[Diffuse, ...]) -> dict[str, Any]:
    """Stack each field over the stretches. One with fewer paths gets paths of no power."""
    stacked = {}
    for field in fields(parts[0]):
        arrays = [getattr(part, field.name) for part in parts]
        shape = np.max([array.shape for array in arrays], axis=0)
        stacked[f"{prefix}_{field.name}"] = np.array(
            [np.pad(array, [(0, gap) for gap in shape - array.shape]) for array in arrays]
        )
    return stacked
