"""TVC's clusters, their powers and their spectra."""

import numpy as np

from tvmimo.science.clusters.panels import PanelSide
from tvmimo.science.clusters.views import spectrum_views
from tvmimo.science.models.base import FitInput
from tvmimo.science.models.tvc import Tvc, sides
from tvmimo.storage.tables import Tables


def add_parameters(tables: Tables, model: Tvc, given: FitInput) -> None:
    record, (steps, count) = given.record, model.power.shape
    numbers, step = np.arange(1, count + 1), np.arange(steps)
    names = ("aod_deg", "aoa_deg", "aod_spread_deg", "aoa_spread_deg")
    angles_deg = dict(zip(names, model.angles_deg.T, strict=True))
    rx, tx = sides(record.sounding)
    for place, (name, side) in enumerate((("zod", tx), ("zoa", rx))):
        if model.zeniths_deg is not None and isinstance(side, PanelSide) and side.resolves_zenith:
            zenith_deg, spread_deg = model.zeniths_deg[:, place::2].T
            angles_deg |= {f"{name}_deg": zenith_deg, f"{name}_spread_deg": spread_deg}
    tables.add_for(record, "clusters", cluster=numbers, power_share=model.power_share, **angles_deg)
    tables.add_for(
        record,
        "cluster_powers",
        cluster=np.tile(numbers, steps),
        step=np.repeat(step, count),
        power=model.power.ravel(),
    )
    tables.add_for(record, "cluster_fit", step=step, fit_error=model.fit_error)
    views = spectrum_views(
        given.fading, given.correlation_steps, rx, tx, model.angles_deg, model.power, model.shapes
    )
    tables.add_for(record, "spectra", **views)
