"""For a dataset with `users`: each group's sum rate against the CSI's age, and each model's."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tvmimo.core.progress import tracked
from tvmimo.core.record import Record
from tvmimo.core.seeds import derive_seed
from tvmimo.core.settings import CapacitySettings
from tvmimo.science.links.groups import as_downlink, as_group
from tvmimo.science.links.sum_rate import one_user_rates, sum_rates
from tvmimo.science.metrics.lags import lag_grid
from tvmimo.science.metrics.realisations import GROUPS, MOST_REALISATIONS, cheap_realisations
from tvmimo.science.metrics.splits import fitted_tones, held_out_tones
from tvmimo.science.noise.adding import ReceiverNoise
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.models import load_model
from tvmimo.storage.tables import Tables, gather
from tvmimo.workflow.stages.curves import add_curves
from tvmimo.workflow.stages.groups import Groups

FEWEST_REALISATIONS = 16
STARTS = 40  # of one realisation


def measure_sum_rates(
    output: str,
    records: list[str],
    models: list[str],
    dataset: str,
    users: int,
    seed: int,
    capacity: CapacitySettings,
) -> None:
    groups, tables = Groups(records, dataset, users, seed), Tables(dataset)
    files: dict[tuple[str, str], dict[str, str]] = {}
    for row in gather("fitted", models).to_pylist():
        files.setdefault((row["model"], row["split"]), {})[row["record"]] = row["file"]
    for group, names in tracked("groups", groups.members.items(), len(groups.members)):
        rates = _GroupRates(tables, group, groups.records(group), capacity)
        rates.add_data()
        for (model, split), by_record in files.items():
            if by_record.keys() >= set(names):
                seeds = [derive_seed(seed, dataset, str(group), n, model, split) for n in names]
                rates.add_model(model, split, [by_record[name] for name in names], seeds)
    with atomic_path(output) as folder:
        tables.write(folder)


class _GroupRates:
    def __init__(
        self, tables: Tables, group: int, records: list[Record], capacity: CapacitySettings
    ) -> None:
        self._tables, self._group, self._records = tables, group, records
        self._fitted = [fitted_tones(record) for record in records]
        self._power, self._steps = capacity.total_power, min(len(r.channel) for r in records)
        limits = capacity.max_lag_wl, capacity.max_lag_s
        self._lags = lag_grid(self._steps, records[0].sounding, *limits)

    def add_data(self) -> None:
        channels = _channels(self._records)
        in_turn = one_user_rates(channels, self._lags, self._power)
        self._add("data", "fit", [sum_rates(channels, self._lags, self._power)], in_turn)
        if "held_out" in self._fitted[0]:
            for source, sides in (
                ("data", [held_out_tones(record) for record in self._records]),
                ("floor", [own["held_out"] for own in self._fitted]),
            ):
                self._add(
                    source, "held_out", [sum_rates(_channels(sides), self._lags, self._power)]
                )

    def add_model(self, name: str, split: str, files: list[str], seeds: list[int]) -> None:
        """Each user is drawn from its own record's model, and knows nothing of the others."""
        cheap = cheap_realisations(self._steps * self._records[0].channel[0, 0].size)
        count = int(np.clip(cheap, FEWEST_REALISATIONS, MOST_REALISATIONS))
        streams = (
            self._realisations(file, own[split], count, seed % 2**53)
            for file, own, seed in zip(files, self._fitted, seeds, strict=True)
        )
        curves = [
            sum_rates(np.array(drawn), self._lags, self._power, STARTS, offset=number)
            for number, drawn in enumerate(zip(*streams, strict=True))
        ]
        self._add(name, split, list(np.reshape(curves, (GROUPS, -1, len(self._lags))).mean(axis=1)))

    def _realisations(
        self, file: str, fitted: Record, count: int, seed: int
    ) -> Iterator[np.ndarray]:
        """Cut, scaled and turned as the tones that it was fitted to would be in the group."""
        model = load_model(file)
        noise = ReceiverNoise(model._noise_share, np.random.default_rng(seed))
        amplitude = np.sqrt(np.mean(np.abs(fitted.channel[: self._steps]) ** 2))
        for one in model.stream(count, seed):
            channel = noise.added_to(one)[: self._steps, None] / (amplitude or 1)
            yield as_downlink(Record(channel, fitted.sounding)).channel

    def _add(
        self, source: str, split: str, curves: list[np.ndarray], in_turn: np.ndarray | None = None
    ) -> None:
        """`curves` are independent estimates."""
        group = replace(self._records[0], name=str(self._group))
        groups = np.array(curves)[:, None]
        add_curves(self._tables, group, source, split, self._lags, groups, "group_curves", ["sum"])
        if split == "fit":
            rates = {"sum_bits": np.mean(curves, axis=0), "one_user_bits": in_turn}
            self._tables.add_for(
                group, "multi_user", source=source, group=self._group, lag=self._lags, **rates
            )


def _channels(records: list[Record]) -> np.ndarray:
    return np.array([record.channel for record in as_group(records)])
