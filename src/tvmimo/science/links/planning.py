"""From one record, or a group of them, to each link's rate against speed."""

import math

import numpy as np

from tvmimo.core.record import Record
from tvmimo.core.settings import PredictionSettings
from tvmimo.science.links.comparing import IN_TURN, ByLink, pooled
from tvmimo.science.links.layout import Layout
from tvmimo.science.links.measuring import KINDS, measure_links
from tvmimo.science.links.schedules import Speeds, speed_curve
from tvmimo.science.links.schemes import MultiUser, Scheme, SingleUser
from tvmimo.science.links.terminal import Terminal
from tvmimo.science.metrics.fractional import is_oversampled


def link_curves(
    records: list[Record], settings: PredictionSettings, total_power: float, seed: int
) -> tuple[ByLink, Speeds]:
    """`single_user` for one record; `multi_user` and `one_at_a_time` for an `as_group` of them."""
    rng, sounding = np.random.default_rng(seed), records[0].sounding
    terminals = [Terminal(record, settings.pilot_snr_db, rng) for record in records]
    layout = Layout.of([each.truth for each in terminals], sounding.spacing_wl)
    links: list[tuple[Scheme, slice]] = [
        (SingleUser(total_power), slice(user, user + 1)) for user in range(len(records))
    ]
    if len(records) > 1:
        links.append((MultiUser(total_power), slice(None)))
    speeds = Speeds.of(sounding, settings.speeds_mps)
    snapshot_s, is_resolved = speeds.snapshot_s(sounding), all(map(is_oversampled, records))
    most_waits = math.ceil(settings.feedback_delay_s / settings.training_s)  # none is shorter
    kinds = KINDS if layout.shape[-1] > 1 else KINDS[:1]  # one antenna has no use for CSI
    *alone, last = (
        {str(csi): speed_curve(measured, csi, snapshot_s, settings, is_resolved) for csi in kinds}
        for measured in measure_links(terminals, layout, links, most_waits)
    )
    if not alone:
        return {"single_user": last}, speeds
    in_turn = {csi: pooled([each[csi] for each in alone]) for csi in last}
    return {"multi_user": last, IN_TURN: in_turn}, speeds
