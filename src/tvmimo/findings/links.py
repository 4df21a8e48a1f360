"""A dataset's links, pooled over its records and groups."""

from dataclasses import fields

import numpy as np
import pandas as pd

from tvmimo.findings.training import comparable
from tvmimo.links.comparing import IN_TURN, ByLink, gains, pooled, speed_limits
from tvmimo.links.schedules import SpeedCurve, Speeds

KMH = 3.6  # in one m/s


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
