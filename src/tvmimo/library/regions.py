"""Where along its track a record stays stationary."""

from dataclasses import dataclass, field

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.core.record import Record
from tvmimo.core.seeds import derive_seed
from tvmimo.library.records import Source, as_record
from tvmimo.science.noise.estimation import estimate_noise
from tvmimo.science.stationarity.regions import find_regions, typical_length


@dataclass(frozen=True, eq=False)
class StationaryRegions:
    """`region_wl` and `region_s` are the length of the region that the median place lies in.

    They are NaN in a unit that is unknown. Where the record cannot tell, both are, and `edges`
    is empty. Regions leave the level out: `level_range_db[region]` is how far it moves in each.
    """

    region_wl: float
    region_s: float
    edges: np.ndarray  # snapshots, from 0 to the record's length
    step: np.ndarray  # places along the track, and at each
    collinearity: np.ndarray  # how alike the 2λ on its two sides are, from 0 to 1
    level_range_db: np.ndarray = field(default_factory=lambda: np.empty(0))


def stationary_regions(record: Record | Source, *, seed: int = 0) -> StationaryRegions:
    """The stretches in which the receive, transmit and Doppler statistics stay alike.

    Changes of level are left out, and `level_range_db` gives their size.

    Parameters:
        record: a `Record`, or a file or an array `[time, tone, rx, tx]` to load as one.
        seed: fixes the random stand-ins that show how far chance alone moves the statistics.

    Example:
        >>> regions = tvmimo.stationary_regions(record)
        >>> regions.edges.tolist(), round(regions.region_wl)  # in snapshots, and in wavelengths
        ([0, 120], 12)
    """
    if not isinstance(seed, int | np.integer):
        raise InputError(f"The seed is {seed!r}. Give a whole number.")
    record, rng = as_record(record), np.random.default_rng(derive_seed(int(seed), "regions"))
    found = find_regions(record, estimate_noise(record).known_power, rng)
    edges = found.edges.get("best", np.empty(0, int))
    steps = typical_length(np.diff(edges)) if len(edges) else np.nan
    region_wl, region_s = record.sounding.in_units(steps)
    range_db = found.level_range_db.get("best", np.empty(0))
    return StationaryRegions(region_wl, region_s, edges, found.step, found.collinearity, range_db)
