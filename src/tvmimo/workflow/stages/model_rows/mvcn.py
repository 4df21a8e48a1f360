"""MVCN's temporal correlation and local powers."""

import numpy as np

from tvmimo.science.models.base import FitInput
from tvmimo.science.models.mvcn import Mvcn
from tvmimo.science.moments import local_powers
from tvmimo.storage.tables import Tables


def add_parameters(tables: Tables, model: Mvcn, given: FitInput) -> None:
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
