"""The answers for a real link, with one user or several, with no Snakemake involved."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.core.record import Record
from tvmimo.core.settings import PredictionSettings
from tvmimo.library.prediction import (
    checked_settings,
    pilot_seed,
    require_predictable,
    require_time_scale,
)
from tvmimo.library.records import Source, as_record
from tvmimo.reading.config.study import section_from_options
from tvmimo.science.links.comparing import Gain, SpeedLimit, gains, speed_limits
from tvmimo.science.links.groups import Traits, as_group, grouping_obstacle
from tvmimo.science.links.planning import link_curves
from tvmimo.science.links.schedules import LinkSchedule, schedules_of
from tvmimo.science.links.sum_rate import one_user_rates, sum_rates
from tvmimo.science.metrics.lags import lag_grid

Users = Iterable[Record | Source]


@dataclass(frozen=True, eq=False)
class LinkPlan:
    """How a link should train. The study has a table of each attribute's name.

    Attributes:
        schedules: for each `link`, kind of `csi` and `speed_mps`, the best `interval_s`, its
            `net_bits` in bit/s/Hz, and an `outcome`. The precoder is renewed every `refresh_s`.
        gains: for each `link`, `choice` and `speed_mps`, the `gain` over `rival`, as a fraction.
        speed_limits: for each `link` and `choice`, the `speed_mps` up to which it beats `rival`.
    """

    schedules: tuple[LinkSchedule, ...]
    gains: tuple[Gain, ...]
    speed_limits: tuple[SpeedLimit, ...]


@dataclass(frozen=True, eq=False)
class SumRateCurves:
    """Rates in bit/s/Hz against the age of the station's CSI. Each array is `[lag]`.

    Attributes:
        lag: the age in snapshots.
        distance_wl, distance_s: the same in wavelengths and seconds; NaN where unknown.
        sum_bits: of all users, served together with one stream each.
        one_user_bits: of the same users, served one at a time with all their streams.
    """

    lag: np.ndarray
    distance_wl: np.ndarray
    distance_s: np.ndarray
    sum_bits: np.ndarray
    one_user_bits: np.ndarray


def plan_links(records: Record | Source | Users, *, seed: int = 0, **settings: Any) -> LinkPlan:
    """How often to train, and which CSI to give the transmitter, at each speed.

    The receiver interpolates its pilots. docs/prediction.md describes the link.

    Parameters:
        records: one record, for the link `single_user`. Or a list of terminals of one station,
            for the links `multi_user` and `one_at_a_time`.
        seed: fixes the pilots' noise.
        settings: the keys under `prediction` in config.yaml, and `total_power`.

    Example:
        >>> plan = tvmimo.plan_links(record, speeds_mps=[1.4], feedback_delay_s="2 ms")
        >>> max(plan.schedules, key=lambda each: each.net_bits).csi
        'predicted'
    """
    keys = [field.name for field in fields(PredictionSettings)]
    capacity, chosen = checked_settings(settings, keys)
    if idle := sorted(settings.keys() - {*keys, "total_power"}):
        raise InputError(f"{idle[0]} has no effect on a link's plan. Leave it out.")
    users = _as_users(records)
    for record in users:
        require_predictable(record, stacklevel=3)
        require_time_scale(record, settings)
    curves, speeds = link_curves(users, chosen, capacity.total_power, pilot_seed(seed))
    schedules = (each for link, own in curves.items() for each in schedules_of(link, own, speeds))
    return LinkPlan(
        tuple(schedules), tuple(gains(curves, speeds)), tuple(speed_limits(curves, speeds))
    )


def sum_rate_curves(records: Users, **settings: Any) -> SumRateCurves:
    """The sum rate under regularised zero-forcing, against the age of the station's CSI.

    Parameters:
        records: two or more terminals of one station, or their models' `sample`s. Each is cut to
            the shortest one's length, and scaled to a mean |H|² of 1.
        settings: the keys under `capacity` in config.yaml.

    Example:
        >>> curves = tvmimo.sum_rate_curves(records[:3], total_power=100)
        >>> bool(curves.sum_bits[2] < 0.8 * curves.sum_bits[0])  # after two snapshots
        True
    """
    capacity, users = section_from_options("capacity", settings), _as_users(records)
    if len(users) < 2:
        raise InputError("A sum rate needs several users. Pass a list of two or more records.")
    channels, sounding = np.array([each.channel for each in users]), users[0].sounding
    lags = lag_grid(channels.shape[1], sounding, capacity.max_lag_wl, capacity.max_lag_s)
    return SumRateCurves(
        lags,
        *sounding.in_units(lags),
        sum_bits=sum_rates(channels, lags, capacity.total_power),
        one_user_bits=one_user_rates(channels, lags, capacity.total_power),
    )


def _as_users(given: Any) -> list[Record]:
    is_one = isinstance(given, str | os.PathLike | np.ndarray) or not isinstance(given, Iterable)
    records = [as_record(each) for each in ([given] if is_one else given)]
    if not records:
        raise InputError("The list of records is empty. Pass one for each user.")
    if len(records) == 1:
        return records
    if obstacle := grouping_obstacle([Traits.of(each) for each in records], len(records)):
        raise InputError(obstacle)
    return as_group(records)
