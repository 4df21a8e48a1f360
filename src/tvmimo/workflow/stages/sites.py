"""For a whole dataset: the sites model from its records' joint models, its scores and its table."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from tvmimo.core.progress import tracked
from tvmimo.core.record import Note
from tvmimo.core.seeds import derive_seed
from tvmimo.science.models.joint import Joint
from tvmimo.science.models.sites import Sites
from tvmimo.science.models.sites import large_scale as standard
from tvmimo.science.models.sites.fitted import Ends, FittedSite
from tvmimo.science.models.sites.pooling import Sounded, pooling_obstacle
from tvmimo.science.models.sites.scoring import UNITS, Errors, Figures, Scorer, verdict_on
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.models import load_model, save_model
from tvmimo.storage.objects import load_stored_record
from tvmimo.storage.tables import Tables, gather
from tvmimo.workflow.stages.job import record_paths

QUANTILES = {"low": 0.1, "median": 0.5, "high": 0.9}


def model_sites(
    output: str,
    model_file: str,
    records: list[str],
    models: list[str],
    dataset: str,
    seed: int,
    total_power: float,
) -> None:
    """`model_file` is there afterwards only if the dataset has a sites model."""
    tables, joints, path = Tables(dataset), _stored_joints(models), Path(model_file)
    sounded = [Sounded(name, joint.shape[1:], joint.sounding) for name, joint in joints.items()]
    obstacle = pooling_obstacle(sounded) if joints else "no record has a joint model"
    path.unlink(missing_ok=True)
    if obstacle:
        message = f"The sites model was left out, as {obstacle}."
        tables.add_notes("", [Note("step", "no_sites", message)])
    else:
        model = Sites.of_joints(list(joints.values()))
        save_model(path, model)
        tables.add_notes("", [Note("step", "sites", model.summary)])
        for trait in model._traits:
            tables.add("site_widths", **trait._asdict())
        scorer = Scorer(total_power, has_delays=model.tone_offsets_hz is not None)
        real = _describe_records(tables, records, joints, scorer)
        own_seed = derive_seed(seed, dataset, "sites") % 2**53
        drawn, errors = scorer.leave_out(list(joints.values()), real, own_seed)
        _add_spreads(tables, {"data": real, "sites": drawn})
        # Without directions, any scatter would seem to close the gap.
        station = Ends.of(model.sounding).at_station
        _add_scores(tables, errors, has_gap=bool(station and station.tells_an_angle))
    with atomic_path(output) as folder:
        tables.write(folder)
        if not obstacle:
            # The folder's stamp then covers the model, so that a lost one is made again.
            with suppress(OSError):
                (folder / "model").symlink_to(os.path.relpath(path, output))


def _stored_joints(folders: list[str]) -> dict[str, Joint]:
    joints = {}
    for row in gather("fitted", folders).to_pylist():
        if (row["model"], row["split"]) == ("joint", "fit"):
            joint = load_model(row["file"])
            assert isinstance(joint, Joint)
            joints[row["record"]] = joint
    return joints


def _describe_records(
    tables: Tables, folders: list[str], joints: dict[str, Joint], scorer: Scorer
) -> list[Figures]:
    """Add the table of TR 38.901, and return each record's figures. One is in memory at a time."""
    paths = record_paths(folders)
    real, parameters = [], []
    for name, joint in tracked("sites", joints.items(), len(joints)):
        record = load_stored_record(paths[name])
        site = FittedSite(joint, joint.sounding.heading_deg, Ends.of(joint.sounding))
        real.append(scorer.of_record(record, site))
        parameters.append(standard.large_scale(site, record))
    for parameter, unit in standard.UNITS.items():
        if len(values := [each[parameter] for each in parameters if parameter in each]) > 1:
            moments = {"mean": np.mean(values), "deviation": np.std(values, ddof=1)}
            tables.add(
                "large_scale", parameter=parameter, unit=unit, records=len(values), **moments
            )
    return real


def _add_spreads(tables: Tables, sources: dict[str, list[Figures]]) -> None:
    for at, (metric, unit) in enumerate(UNITS.items()):
        for source, sites in sources.items():
            values = np.array([each.values[at] for each in sites])
            if len(known := values[~np.isnan(values)]):
                spread = {name: np.quantile(known, share) for name, share in QUANTILES.items()}
                tables.add("site_spread", metric=metric, source=source, unit=unit, **spread)


def _add_scores(tables: Tables, errors: Errors, has_gap: bool) -> None:
    units = UNITS | ({"gap": ""} if has_gap else {})
    for at, (metric, unit) in enumerate(units.items()):
        drawn, replay = errors.drawn[:, at], errors.replay[:, at]
        if (known := ~np.isnan(drawn + replay)).any():
            tables.add(
                "site_scores",
                metric=metric,
                unit=unit,
                drawn_error=drawn[known].mean(),
                replay_error=replay[known].mean(),
                verdict=verdict_on(drawn[known], replay[known]),
                records=int(known.sum()),
            )
