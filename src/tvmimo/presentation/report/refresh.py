"""How fast a dataset's CSI goes stale, in words."""

import pandas as pd

from tvmimo.presentation.findings.training import middle_row
from tvmimo.presentation.findings.units import length_text


def refresh_answers(rows: pd.DataFrame) -> dict[str, str]:
    def lost(what: str, criterion: str) -> str:
        return f"{what} {_reached(rows[rows.criterion == criterion])}"

    meaningless = set(rows.criterion) - set(rows.criterion[rows.outcome != "no meaning"])
    count = rows.record.nunique()
    median = f" (medians of {count} records)" if count > 1 else ""
    transmit = "never, as one transmit antenna has nothing to precode"
    if "d_t" not in meaningless:
        gain = lost("half the precoding gain is", "half_gain") + ", " + lost("all (d_T)", "d_t")
        gain = "precoding gains nothing here" if "half_gain" in meaningless else gain
        transmit = f"{gain}; {lost('10% of the capacity is', 'tcd_tenth')}{median}"
    receive = f"{lost('10% of the capacity is', 'rcd_tenth')}, {lost('half (d_R)', 'd_r')}; "
    receive += lost("with the common phase tracked, half is", "d_r_tracked") + median
    return {"Refresh transmit CSI": transmit, "Refresh receive CSI": receive}


def _reached(rows: pd.DataFrame) -> str:
    """The median over records, where one that never goes stale counts as the longest."""
    if (rows := rows[rows.outcome != "no meaning"]).empty:
        return "never lost"
    middle = middle_row(rows, "distance_wl", "distance_s")
    if middle.outcome == "not reached":
        return f"not lost within {length_text(rows.searched_wl.min(), rows.searched_s.min())}"
    length = length_text(middle.distance_wl, middle.distance_s, 2)
    if middle.outcome == "resolved":
        return f"lost at {length}"
    return f"lost within {length}" + (
        " (one snapshot, too coarse to say more)" * int(middle.lag == 1)
    )
