"""A track's overlapping stretches, each with its own paths, as they are stored together."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from tvmimo.science.models.joint.diffuse import Diffuse
from tvmimo.science.models.joint.paths import Paths
from tvmimo.science.wideband.delays import Profile


@dataclass(frozen=True)
class Stretches:
    paths: list[Paths]
    diffuse: list[Diffuse]
    starts: np.ndarray
    steps: int  # of one stretch

    @classmethod
    def of(cls, arrays: dict[str, Any], starts: np.ndarray, steps: int) -> Self:
        """From what `stacked` gives."""

        def parts(prefix: str, kind: Any) -> list[Any]:
            named = {field.name: arrays[f"{prefix}_{field.name}"] for field in fields(kind)}
            present = {name: values for name, values in named.items() if values is not None}
            return [
                kind(**{name: each[at] for name, each in present.items()})
                for at in range(len(starts))
            ]

        return cls(parts("paths", Paths), parts("diffuse", Diffuse), starts, steps)

    @property
    def end(self) -> int:
        """The fitted track's last step."""
        return int(self.starts[-1]) + self.steps - 1

    def delay_profile(self, shifts_s: Sequence[float] = (0.0,)) -> Profile:
        """With each path's power shared out among those shifts of its delays."""
        delays_s, powers = [], []
        for paths, diffuse in zip(self.paths, self.diffuse, strict=True):
            bands = np.bincount(diffuse.cell_band, diffuse.cell_power, len(diffuse.rx_correlation))
            of_paths, of_bands = (
                np.mean(paths.amplitude**2, axis=0),
                bands * np.mean(diffuse.amplitude**2),
            )
            assert paths.delay_s is not None and diffuse.delay_s is not None
            delays_s += [np.add.outer(paths.delay_s, shifts_s).ravel(), diffuse.delay_s.ravel()]
            of_taps = of_paths[:, None] * paths.delay_share / len(shifts_s)
            powers.append(np.repeat(of_taps, len(shifts_s)))
            powers.append(np.ravel(of_bands[:, None] * diffuse.delay_share))
        delay_s, power = np.concatenate(delays_s), np.concatenate(powers)
        return Profile(delay_s[power > 0], power[power > 0] / power.sum())

    def cross_fade(self, stretch: int, position: np.ndarray) -> np.ndarray:
        """Amplitudes whose squares sum to 1 where two stretches overlap."""
        weight = np.ones(len(position), np.float32)
        neighbours = range(max(stretch - 1, 0), min(stretch + 2, len(self.starts)))
        for earlier, later in itertools.pairwise(neighbours):
            begin, end = self.starts[later], self.starts[earlier] + self.steps - 1
            angle = np.pi / 2 * np.clip((position - begin) / (end - begin), 0, 1)
            weight *= np.sin(angle) if later == stretch else np.cos(angle)
        return weight


def stacked(prefix: str, parts: tuple[Paths, ...] | tuple[Diffuse, ...]) -> dict[str, Any]:
    """Stack each field over the stretches. One with fewer paths gets paths of no power."""
    found = {}
    for field in fields(parts[0]):
        arrays = [getattr(part, field.name) for part in parts]
        if arrays[0] is None or not arrays[0].ndim:
            found[f"{prefix}_{field.name}"] = None if arrays[0] is None else np.array(arrays)
            continue
        shape = np.max([array.shape for array in arrays], axis=0)
        found[f"{prefix}_{field.name}"] = np.array(
            [np.pad(array, [(0, gap) for gap in shape - array.shape]) for array in arrays]
        )
    return found
