"""TVC's clusters, their powers and their spectra."""

import numpy as np

from tvmimo.clusters.views import spectrum_views
from tvmimo.models.base import FitInput
from tvmimo.models.tvc import Tvc, sides
from tvmimo.storage.tables import Tables


def add_parameters(tables: Tables, model: Tvc, given: FitInput) -> None:
    record, (steps, count) = given.record, model.power.shape
    numbers, step = np.arange(1, count + 1), np.arange(steps)
    names = ("aod_deg", "aoa_deg", "aod_spread_deg", "aoa_spread_deg")
    angles_deg = dict(zip(names, model.angles_deg.T, strict=True))
    tables.add_for(record, "clusters", cluster=numbers, power_share=model.power_share, **angles_deg)
    tables.add_for(
        record,
        "cluster_powers",
        cluster=np.tile(numbers, steps),
        step=np.repeat(step, count),
        power=model.power.ravel(),
    )
    tables.add_for(record, "cluster_fit", step=step, fit_error=model.fit_error)
    rx, tx = sides(record.sounding)
    views = spectrum_views(
        given.fading, given.correlation_steps, rx, tx, model.angles_deg, model.power
    )
    tables.add_for(record, "spectra", **views)
