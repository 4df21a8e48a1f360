"""A model of a whole campaign, from a list of its records."""

from collections.abc import Iterable
from typing import Any

from tvmimo.core.errors import InputError
from tvmimo.core.progress import tracked
from tvmimo.core.record import Record
from tvmimo.library.models import Model, fit
from tvmimo.library.records import Source, as_record
from tvmimo.science.models.joint import Joint
from tvmimo.science.models.sites import Sites
from tvmimo.science.models.sites.pooling import Sounded, pooling_obstacle


def fit_sites(records: Iterable[Record | Source | Model], **settings: Any) -> Model:
    """Fit the `sites` model, of which each realisation is a new site.

    The model's `widths` say how far it varies each thing, and its `summary` says so in words.

    Parameters:
        records: four or more tracks, one a site, sounded with the same arrays and carrier. A
            `joint` model may stand for its record, which saves fitting it again.
        settings: those of `fit` for `joint`.

    Example:
        >>> model = tvmimo.fit_sites(records)
        >>> next(model.stream_wideband(1)).channel.shape  # [time, tone, rx, tx]
        (120, 4, 2, 3)
    """
    if isinstance(records, str) or not isinstance(records, Iterable):
        records = [records]
    given = [each if isinstance(each, Model) else as_record(each) for each in records]
    sounded = [_sounded(number, each) for number, each in enumerate(given, start=1)]
    if obstacle := pooling_obstacle(sounded):
        raise InputError(
            f"The sites model cannot be fitted, as {obstacle}. Give a list of records of one "
            "campaign, as load_records does."
        )
    joints = []
    for each in tracked("sites", given, len(given)):
        joint = (each if isinstance(each, Model) else fit(each, "joint", **settings))._fitted
        assert isinstance(joint, Joint)
        joints.append(joint)
    return Model(Sites.of_joints(joints))


def _sounded(number: int, given: Record | Model) -> Sounded:
    if isinstance(given, Record):
        return Sounded(f"record {number} ({given.name})", given.channel.shape[2:], given.sounding)
    if given.name != "joint":
        raise InputError(f"Site {number} is a {given.name} model. Give its record, or a joint one.")
    return Sounded(f"model {number}", given.shape[1:], given.sounding)
