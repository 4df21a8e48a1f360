"""For a batch of records: what prediction buys, and how often to train."""

import numpy as np

from tvmimo.core.record import Note, Record
from tvmimo.core.seeds import derive_seed
from tvmimo.core.settings import CapacitySettings, PredictionSettings
from tvmimo.science.prediction.decision import TrainingPlan, has_time_scale, plan_for
from tvmimo.science.prediction.evaluation import Skill, drawn_tones, narrowband_skills, skills
from tvmimo.science.prediction.trial import obstacle, trial_of
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.tables import Tables
from tvmimo.workflow.stages.job import for_each_record
from tvmimo.workflow.stages.links import add_links

CURVE_THINNING = 4
CURVE_KEYS = ("record", "metric", "predictor", "speed_mps")


def predict_channels(
    output: str,
    records: str,
    dataset: str,
    seed: int,
    prediction: PredictionSettings,
    capacity: CapacitySettings,
    threads: int,
) -> None:
    def predict(record: Record, tables: Tables) -> None:
        add_data_prediction(tables, record, dataset, seed, prediction, capacity)

    with atomic_path(output) as folder:
        for_each_record(dataset, records, threads, predict).write(folder)


def add_data_prediction(
    tables: Tables,
    record: Record,
    dataset: str,
    seed: int,
    prediction: PredictionSettings,
    capacity: CapacitySettings,
) -> None:
    if reason := obstacle(record):
        note = Note("warning", "no_prediction", f"Prediction was left out, as {reason}.")
        tables.add_notes(record.name, [note])
        return
    snr_db = prediction.pilot_snr_db
    trial = trial_of(record, snr_db, capacity, derive_seed(seed, dataset, record.name, "pilots"))
    _add_skills(tables, record, "prediction", skills(trial))
    add_model_prediction(tables, record, "data", None, dataset, seed, snr_db, capacity)
    if has_time_scale(record.sounding):
        _add_plan(tables, record, plan_for(record, trial, prediction), prediction)
        own_seed = derive_seed(seed, dataset, record.name, "link pilots")
        add_links(tables, [record], prediction, capacity.total_power, own_seed, record=record.name)


def add_model_prediction(
    tables: Tables,
    record: Record,
    source: str,
    realisations: list[np.ndarray] | None,
    dataset: str,
    seed: int,
    pilot_snr_db: float,
    capacity: CapacitySettings,
) -> None:
    """For a model's first realisations, each `[time, rx, tx]`, or for the tones that they replace.

    `seed` is the study's, so that the data and all models meet the same noise.
    """
    if obstacle(record):
        return
    own_seed = derive_seed(seed, dataset, record.name, "narrowband pilots")
    trial = trial_of(drawn_tones(record), pilot_snr_db, capacity, own_seed)
    for draw, found in enumerate(narrowband_skills(trial, realisations)):
        _add_skills(tables, record, "model_prediction", found, source=source, draw=draw)


def _add_skills(
    tables: Tables, record: Record, name: str, found: dict[str, Skill], **columns: str | int
) -> None:
    each = found.values()
    tables.add_for(
        record,
        name,
        predictor=[predictor for predictor, skill in found.items() for _ in skill.lags],
        lag=np.concatenate([skill.lags for skill in each]),
        nmse=np.concatenate([skill.nmse for skill in each]),
        capacity_bits=np.concatenate([skill.rcd_bits for skill in each]),
        tcd_bits=np.concatenate([skill.tcd_bits for skill in each]),
        **columns,
    )


def _add_plan(
    tables: Tables, record: Record, plan: TrainingPlan, prediction: PredictionSettings
) -> None:
    for schedule in plan.schedules:
        row = {"record": record.name, **vars(schedule)}
        tables.add(
            "training",
            **{key: value for key, value in row.items() if np.isscalar(value)},
            uninformed_bits=plan.uninformed_bits,
            training_s=prediction.training_s,
            pilot_snr_db=prediction.pilot_snr_db,
        )
        bits = schedule.net_curve_bits
        kept = np.union1d(np.arange(0, len(bits), CURVE_THINNING), [bits.argmax(), len(bits) - 1])
        curve = {"interval_s": schedule.intervals_s[kept], "net_bits": bits[kept]}
        tables.add("net_rate", **{key: row[key] for key in CURVE_KEYS}, **curve)
    for break_even in plan.break_even.values():
        tables.add("break_even", record=record.name, **vars(break_even))
