"""A dataset's links, pooled over its records and groups."""

from dataclasses import fields

import numpy as np
import pandas as pd

from tvmimo.presentation.findings.training import comparable
from tvmimo.science.links.comparing import IN_TURN, LEAST_LEAD, ByLink, gains, pooled, speed_limits
from tvmimo.science.links.schedules import LinkSchedule, SpeedCurve, Speeds, schedules_of

KMH = 3.6  # in one m/s
COMPARED_AGE_WL, COMPARED_LAG = 0.2, 2  # the lag, where the motion is unknown


def pooled_links(speed_curves: pd.DataFrame, schedules: pd.DataFrame) -> tuple[ByLink, Speeds]:
    """From one dataset's rows of those tables, of which there must be some."""
    curves: ByLink = {}
    rows = comparable(speed_curves)
    for (link, csi), own in rows.groupby(["link", "csi"], sort=False):
        each = [
            SpeedCurve(*(one[field.name].to_numpy() for field in fields(SpeedCurve)))
            for _, one in own.groupby(["record", "group"], dropna=False)
        ]
        curves.setdefault(str(link), {})[str(csi)] = pooled(each)
    searched = rows.drop_duplicates(["speed_mps", "speed_ratio"])
    mps, ratio = searched.speed_mps.to_numpy(), searched.speed_ratio.to_numpy()
    return curves, Speeds(mps, ratio, np.isin(mps, schedules.speed_mps) | (ratio == 1))


def compare_links(speed_curves: pd.DataFrame, schedules: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The tables `gains` and `speed_limits`."""
    if speed_curves.empty:
        return {}
    found = pooled_links(speed_curves, schedules)
    return {
        "gains": pd.DataFrame(gains(*found)),
        "speed_limits": pd.DataFrame(speed_limits(*found)),
    }


def schedules_by_speed(
    speed_curves: pd.DataFrame, schedules: pd.DataFrame
) -> dict[str, list[list[LinkSchedule]]]:
    """By link: for each speed asked for, the pooled schedules of its kinds of CSI."""
    curves, speeds = pooled_links(speed_curves, schedules)
    count = int(speeds.is_asked.sum())
    found = {link: schedules_of(link, by_csi, speeds) for link, by_csi in curves.items()}
    return {link: [own[at::count] for at in range(count)] for link, own in found.items()}


def simplest_good(schedules: list[LinkSchedule]) -> LinkSchedule:
    most_bits = max(each.net_bits for each in schedules)
    return next(each for each in schedules if (1 + LEAST_LEAD) * each.net_bits >= most_bits)


def link_name(link: str, groups: pd.DataFrame) -> str:
    if link == "single_user":
        return "one user"
    users = f"{len(groups) // groups.group.nunique()} users"
    return f"{users} in turn" if link == IN_TURN else users


def mean_sum_rates(multi_user: pd.DataFrame) -> pd.DataFrame:
    """By source and lag: the means over the groups, at the lags that all of them have."""
    by_lag = multi_user.groupby(["source", "lag"], sort=False)
    means = by_lag[["distance_wl", "distance_s", "sum_bits", "one_user_bits"]].mean()
    counts = by_lag.size()
    return means[counts == counts.groupby("source").transform("max")].reset_index()


def lost_to_age(multi_user: pd.DataFrame) -> tuple[pd.Series, float, float]:
    """The data's row at the age compared, and the shares lost by the group and by one user."""
    data = mean_sum_rates(multi_user).query("source == 'data'")
    fresh, later = data.iloc[0], data.iloc[1:]
    apart = (later.distance_wl - COMPARED_AGE_WL).fillna(later.lag - COMPARED_LAG).abs()
    stale = later.iloc[apart.argmin()]
    together, alone = (max(1 - stale[c] / fresh[c], 0) for c in ("sum_bits", "one_user_bits"))
    return stale, together, alone
