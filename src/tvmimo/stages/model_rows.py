"""The tables that show a fitted model's parameters, for the paper's two models."""

import numpy as np

from tvmimo.clusters.views import spectrum_views
from tvmimo.models.base import FitInput, Model
from tvmimo.models.mvcn import Mvcn
from tvmimo.models.tvc import Tvc, sides
from tvmimo.moments import local_powers
from tvmimo.storage.tables import Tables


def add_parameters(tables: Tables, model: Model, given: FitInput) -> None:
    if isinstance(model, Mvcn):
        _add_moments(tables, model, given)
    elif isinstance(model, Tvc):
        _add_clusters(tables, model, given)


def _add_moments(tables: Tables, model: Mvcn, given: FitInput) -> None:
    record, correlation = given.record, model.temporal_correlation
    tables.add_for(
        record,
        "temporal_correlation",
        model=model.name,
        lag=np.arange(len(correlation)),
        real=correlation.real,
        imag=correlation.imag,
    )
    mean_power, fading_power = local_powers(record.channel, given.fading, given.correlation_steps)
    tables.add_for(
        record,
        "local_power",
        model=model.name,
        step=np.arange(len(mean_power)),
        mean_power=mean_power,
        fading_power=fading_power,
    )


def _add_clusters(tables: Tables, model: Tvc, given: FitInput) -> None:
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
