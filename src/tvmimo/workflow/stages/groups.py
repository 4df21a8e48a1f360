"""For a dataset with `users`: draw groups of its records, and find how their link should train."""

import numpy as np

from tvmimo.core.progress import tracked
from tvmimo.core.record import Note, Record
from tvmimo.core.seeds import derive_seed
from tvmimo.core.settings import PredictionSettings
from tvmimo.science.links.groups import Traits, as_group, draw_groups, grouping_obstacle
from tvmimo.science.prediction.decision import has_time_scale
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.objects import load_stored_record
from tvmimo.storage.tables import Tables
from tvmimo.workflow.stages.job import record_paths
from tvmimo.workflow.stages.links import add_links


class Groups:
    """The groups of the records in some folders. They depend on the seed and the names alone."""

    def __init__(self, folders: list[str], dataset: str, users: int, seed: int) -> None:
        self._paths = record_paths(folders)
        # The files' headers were checked before the run, but a file may since have been skipped.
        traits = [Traits.of(load_stored_record(path)) for path in self._paths.values()]
        self.obstacle = grouping_obstacle(traits, users)
        names, rng = list(self._paths), np.random.default_rng(derive_seed(seed, dataset, "groups"))
        drawn = [] if self.obstacle else draw_groups(len(names), users, rng)
        self.members = {n: [names[at] for at in own] for n, own in enumerate(drawn, start=1)}

    def records(self, group: int) -> list[Record]:
        return [load_stored_record(self._paths[name]) for name in self.members[group]]


def serve_groups(
    output: str,
    records: list[str],
    dataset: str,
    users: int,
    seed: int,
    prediction: PredictionSettings,
    total_power: float,
) -> None:
    groups, tables = Groups(records, dataset, users, seed), Tables(dataset)
    if groups.obstacle:
        tables.add_notes("", [Note("warning", "no_groups", groups.obstacle)])
    for group, names in tracked("groups", groups.members.items(), len(groups.members)):
        tables.add("groups", group=group, record=names)
        members = as_group(groups.records(group))
        if has_time_scale(members[0].sounding):
            own_seed = derive_seed(seed, dataset, *names, "pilots")
            add_links(tables, members, prediction, total_power, own_seed, group=group)
    with atomic_path(output) as folder:
        tables.write(folder)
