"""The rows of a real link's training schedules, for one record or for a group."""

from typing import Any

from tvmimo.core.record import Record
from tvmimo.core.settings import PredictionSettings
from tvmimo.science.links.comparing import IN_TURN
from tvmimo.science.links.planning import link_curves
from tvmimo.science.links.schedules import schedules_of
from tvmimo.storage.tables import Tables


def add_links(
    tables: Tables,
    records: list[Record],
    settings: PredictionSettings,
    total_power: float,
    seed: int,
    **whose: Any,
) -> None:
    """`whose` is the rows' `record` or `group`."""
    curves, speeds = link_curves(records, settings, total_power, seed)
    searched = {"speed_mps": speeds.mps, "speed_ratio": speeds.ratio}
    for link, by_csi in curves.items():
        for csi, curve in by_csi.items():
            tables.add("speed_curves", link=link, csi=csi, **searched, **vars(curve), **whose)
        if link != IN_TURN:
            for schedule in schedules_of(link, by_csi, speeds):
                tables.add("schedules", **vars(schedule), **whose)
