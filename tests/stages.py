"""The study's numerical stages on planted channels, in this process, but for prediction."""

from functools import cache, partial

import numpy as np
from planted import array_wl

from tvmimo.core.settings import (
    CapacitySettings,
    GenerationSettings,
    ModelSettings,
    PredictionSettings,
    StationaritySettings,
)
from tvmimo.presentation.report.answers import all_answers
from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.storage.tables import read_frame
from tvmimo.workflow.stages.capacity import measure_capacity
from tvmimo.workflow.stages.fit import fit_models
from tvmimo.workflow.stages.generate import generate_channels
from tvmimo.workflow.stages.groups import serve_groups
from tvmimo.workflow.stages.ingest import ingest_files
from tvmimo.workflow.stages.metrics import About, score_dataset
from tvmimo.workflow.stages.next_stretch import foretell_stretches
from tvmimo.workflow.stages.stationarity import measure_stationarity
from tvmimo.workflow.stages.sum_rate import measure_sum_rates
from tvmimo.workflow.stages.window import WindowChoice, choose_window

LIGHT_MPS = 299_792_458.0


class Study:
    """The wavelength is 1 m, so that metres are wavelengths."""

    def __init__(
        self,
        folder,
        channels,
        models=(),
        realisations=16,
        max_lag_wl=3,
        *,
        ahead=False,
        users=0,
        **entry,
    ):
        self.folder = folder
        folder.mkdir(exist_ok=True)
        files = {f"r{n}": str(folder / f"r{n}.npy") for n in range(len(channels))}
        for path, channel in zip(files.values(), channels, strict=True):
            np.save(path, channel)
        ends = zip(("rx_array", "tx_array"), channels[0].shape[2:], strict=True)
        arrays = {end: {"positions_m": array_wl(count).tolist()} for end, count in ends}
        entry = {"carrier_hz": LIGHT_MPS, "spacing_m": 0.1, **arrays} | entry
        names = ("records", "tests", "window", "capacity", "models", "drawn")
        records, tests, window, data, fitted, drawn = stages = [str(folder / n) for n in names]
        capacity, generation = (
            CapacitySettings(max_lag_wl=max_lag_wl),
            GenerationSettings(realisations, 0),
        )

        ingest_files(records, "d", files, dataset_from_options(**entry))
        measure_stationarity(tests, records, "d", 0, StationaritySettings((4, 8), max_subsets=8), 1)
        choose_window(window, [tests], [records], "d", WindowChoice(0.1, "indoor", 2))
        measure_capacity(data, records, "d", capacity, 1)
        fit_models(fitted, records, window, "d", list(models), ModelSettings(), 1)
        generate_channels(drawn, records, fitted, data, "d", 0, generation, capacity, 20, 1)
        if ahead:
            stages.append(str(folder / "ahead"))
            chosen = list(models), ModelSettings(), realisations, capacity
            foretell_stretches(stages[-1], records, window, "d", 0, *chosen, 1)
        if users:
            stages += [str(folder / "groups"), str(folder / "sum_rate")]
            serve_groups(stages[-2], [records], "d", users, 0, PredictionSettings(), 10)
            measure_sum_rates(stages[-1], [records], [fitted], "d", users, 0, capacity)
        score_dataset(str(folder / "tables"), stages, "d", About("simulated", "indoor"))
        self.table = cache(partial(read_frame, folder / "tables"))
        self.dataset = self.table("datasets").iloc[0]
        (found,) = all_answers(folder / "tables")
        self.answers = {key: text for own in found.topics.values() for key, text in own.items()}
        self.cells = {question: cell for (_, question), cell in found.cells.items()}

    def claim(self, name):
        return self.table("claims").set_index("claim").loc[name]
