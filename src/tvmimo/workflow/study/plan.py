"""The study as the Snakefile sees it: its batches, and each job's inputs, parameters and needs.

A job gets as parameters just the settings that it uses, so that a change reruns no other job.
"""

import os
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tvmimo.reading.config.dataset import NOT_FOR_READING, Dataset
from tvmimo.reading.config.files import paths_of
from tvmimo.reading.config.load import Campaign
from tvmimo.science.links.groups import group_count
from tvmimo.science.models import MODELS
from tvmimo.storage.names import file_name
from tvmimo.storage.provenance import Whereabouts
from tvmimo.workflow.stages.model_rows import module_of
from tvmimo.workflow.study.batches import (
    Batch,
    Needs,
    in_batches,
    needs,
    record_sizes_mb,
    simulated_mb,
)
from tvmimo.workflow.study.codehash import code_hash, modules_of
from tvmimo.workflow.study.digests import Digests, file_mb

Wildcards = Any  # with `dataset` (a folder name), and `batch` and `family` where the rule has them


class Plan:
    def __init__(self, campaign: Campaign, scripts: Path, digests: Digests) -> None:
        self._scripts, self.digests = scripts, digests
        self.campaign, self.study, self.seed = campaign, campaign.study, campaign.study.seed
        self._names = {file_name(name): name for name in self.study.datasets}
        self.folders = list(self._names)
        self.families = list(dict.fromkeys(MODELS[name].family for name in self.study.models))
        self._batches = {folder: self._split(folder) for folder in self.folders}

    def name(self, wildcards: Wildcards) -> str:
        return self._names[wildcards.dataset]

    def settings(self, section: str, *, without: str = "") -> dict[str, Any]:
        values = asdict(getattr(self.study, section))
        return {key: value for key, value in values.items() if key != without}

    def code(self, stage: str) -> Callable[[Wildcards], str]:
        def of_job(wildcards: Wildcards) -> str:
            modules = [f"tvmimo.workflow.stages.{stage}"]
            if family := getattr(wildcards, "family", None):
                modules.append(f"tvmimo.science.models.{family}")
                if stage == "fit" and (rows := module_of(family)):
                    modules.append(rows)
            if stage == "next_stretch":
                modules += [f"tvmimo.science.models.{family}" for family in self.families]
            if stage == "sites":
                modules.append("tvmimo.storage.sites")
            if stage == "ingest":
                modules += modules_of("tvmimo.reading.readers")
            return code_hash(self._scripts / f"{stage}.py", *modules)

        return of_job

    def each_batch(self, *patterns: str) -> Callable[[Wildcards], list[str]]:
        """The patterns filled in for every batch of a dataset, and for every model family."""
        return lambda wildcards: list(
            dict.fromkeys(
                pattern.format(dataset=wildcards.dataset, batch=batch, family=family)
                for pattern in patterns
                for batch in self._batches[wildcards.dataset]
                for family in self.families
            )
        )

    def with_users(self, *patterns: str) -> Callable[[Wildcards], list[str]]:
        """The patterns filled in for a dataset that has `users`, and nothing for any other."""
        return lambda wildcards: [
            pattern.format(dataset=wildcards.dataset)
            for pattern in patterns
            if self.users(wildcards)
        ]

    def users(self, wildcards: Wildcards) -> int | None:
        return self._dataset(wildcards).users

    def files(self, wildcards: Wildcards) -> Whereabouts:
        files = self._batch(wildcards).files
        if simulated := self.simulated_input(wildcards):
            return Whereabouts({name: f"{simulated[0]}/{file}" for name, file in files.items()})
        return Whereabouts(files)

    def simulated_input(self, wildcards: Wildcards) -> list[str]:
        simulated = self._dataset(wildcards).simulate
        return [f"simulated/{wildcards.dataset}/{wildcards.batch}"] if simulated else []

    def contents(self, wildcards: Wildcards) -> dict[str, dict[str, Any]]:
        """Users' files are watched by name and content, not as inputs: Snakemake would read
        braces in their names as wildcards, and would go by their modification times.
        """
        sources = self.campaign.files[self.name(wildcards)]
        return {
            record: self._contents(paths_of(sources[record])) if record in sources else {}
            for record in self.locations(wildcards)
        }

    def locations(self, wildcards: Wildcards) -> list[str]:
        return list(self._batch(wildcards).files)

    def site(self, wildcards: Wildcards) -> dict[str, Any]:
        keys = {"environment", "carrier_hz", "rx_array", "tx_array"}
        return self._dataset(wildcards).model_dump(mode="json", include=keys, exclude_none=True)

    def simulation(self, wildcards: Wildcards) -> dict[str, Any]:
        settings = self._dataset(wildcards).simulate
        assert settings
        # The number of locations changes none of them.
        return {key: value for key, value in asdict(settings).items() if key != "locations"}

    def reading(self, wildcards: Wildcards) -> dict[str, Any]:
        entry = self._dataset(wildcards).model_dump(mode="json", exclude=NOT_FOR_READING)
        return entry | ({"simulate": {}} if entry["simulate"] else {})

    def window_choice(self, wildcards: Wildcards) -> dict[str, Any]:
        keys = {"environment", "correlation_length_wl", "correlation_length_s"}
        limit = {"max_rejection_rate": self.study.stationarity.max_rejection_rate}
        return self._dataset(wildcards).model_dump(include=keys) | limit

    def models(self, wildcards: Wildcards) -> list[str]:
        """Those of the job's family, or all for a job that has none."""
        family = getattr(wildcards, "family", None)
        return [name for name in self.study.models if family in (None, MODELS[name].family)]

    def model_settings(self, wildcards: Wildcards) -> dict[str, Any]:
        sections = {MODELS[name].settings for name in self.models(wildcards)}
        return {section: self.settings(section) for section in sorted(filter(None, sections))}

    def about(self, wildcards: Wildcards) -> dict[str, str]:
        dataset = self._dataset(wildcards)
        origin = dataset.effective_origin
        if origin == "unstated":
            from tvmimo.reading.readers.opening import is_capture

            files = self.campaign.files[self.name(wildcards)].values()
            origin = "measured" if all(is_capture(paths_of(f)[0]) for f in files) else origin
        return {
            "description": dataset.description,
            "origin": origin,
            "environment": dataset.environment,
            "folder": wildcards.dataset,
        }

    def threads(self, wildcards: Wildcards) -> int:
        return self._batch(wildcards).threads

    def size_mb(self, wildcards: Wildcards) -> float:
        """Of the records behind a job: its batch's, its dataset's, or the whole study's."""
        if hasattr(wildcards, "batch"):
            return sum(self._batch(wildcards).sizes_mb)
        folders = [wildcards.dataset] if hasattr(wildcards, "dataset") else self.folders
        return sum(sum(batch.sizes_mb) for f in folders for batch in self._batches[f].values())

    def needs(self, stage: str) -> Needs:
        """`mem_mb` and `runtime` for one batch's job, which grow with each retry."""
        realisations = self.study.generation.realisations if stage == "generate" else None

        def sizes_mb(wildcards: Wildcards) -> tuple[float, ...]:
            records = Path("stages", wildcards.dataset, wildcards.batch, "records")
            return record_sizes_mb(self._batch(wildcards), records)

        return needs(stage, sizes_mb, realisations)

    def group_needs(self) -> Needs:
        """The same for a job that serves all of a dataset's groups, one after the other."""

        def sizes_mb(wildcards: Wildcards) -> tuple[float, ...]:
            batches, users = self._batches[wildcards.dataset], self.users(wildcards) or 1
            each_mb = [
                size_mb
                for name, batch in batches.items()
                for size_mb in record_sizes_mb(
                    batch, Path("stages", wildcards.dataset, name, "records")
                )
            ]
            return (users * max(each_mb),) * max(1, group_count(len(each_mb), users))

        return needs("groups", sizes_mb)

    def summary_needs(self) -> Needs:
        """The same for a job that reads the tables of a dataset, or of the whole study."""
        return needs("summary", lambda wildcards: (self.size_mb(wildcards),))

    def _contents(self, paths: tuple[Path, ...]) -> dict[str, Any]:
        """Where each snapshot of a track has a folder, the folders' names give the positions."""
        shared = os.path.commonpath([path.parent for path in paths])
        return {p.relative_to(shared).as_posix(): self.digests.with_links(p) for p in paths}

    def _dataset(self, wildcards: Wildcards) -> Dataset:
        return self.study.datasets[self.name(wildcards)]

    def _batch(self, wildcards: Wildcards) -> Batch:
        return self._batches[wildcards.dataset][wildcards.batch]

    def _split(self, folder: str) -> dict[str, Batch]:
        name = self._names[folder]
        dataset = self.study.datasets[name]
        if (simulate := dataset.simulate) is None:
            paths = self.campaign.files[name]
            sizes_mb = [sum(map(file_mb, paths_of(files))) for files in paths.values()]
            texts = {
                k: list(map(str, v)) if isinstance(v, tuple) else str(v) for k, v in paths.items()
            }
            return in_batches(texts, sizes_mb, self.study.batch_size)
        assert dataset.carrier_hz and dataset.rx_array and dataset.tx_array
        entries = simulate.tones * dataset.rx_array.size * dataset.tx_array.size
        size_mb = simulated_mb(simulate.track_m, simulate.spacing_wl, dataset.carrier_hz, entries)
        names = [f"loc{number:02}" for number in range(1, simulate.locations + 1)]
        files = {name: f"{name}.npz" for name in names}
        return in_batches(files, [size_mb] * len(files), self.study.batch_size)
