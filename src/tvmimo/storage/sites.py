"""A sites model's fields, under names such as `width.heading_deg` and `site0.steps`."""

from collections import defaultdict
from typing import Any

from tvmimo.science.models.joint import Joint
from tvmimo.science.models.sites import Sites
from tvmimo.science.models.sites.widths import Widths
from tvmimo.storage.objects import fields_of

WIDTH, SITE = "width.", "site"


def flattened(fitted: tuple[Joint, ...], widths: Widths, **own: Any) -> dict[str, Any]:
    values = own | {WIDTH + name: width for name, width in widths._asdict().items()}
    for number, joint in enumerate(fitted):
        of_joint = {name: each for name, each in fields_of(joint).items() if name != "sounding"}
        values |= {f"{SITE}{number}.{name}": each for name, each in of_joint.items()}
    return values


def sites_of(values: dict[str, Any]) -> Sites:
    parts: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for full_name, value in values.items():
        part, dot, name = full_name.rpartition(".")
        parts[part + dot][name] = value
    own = parts[""]
    sites = range(len(own["headings_deg"]))
    fitted = tuple(Joint(own["sounding"], **parts[f"{SITE}{number}."]) for number in sites)
    return Sites(**own, fitted=fitted, widths=Widths(**parts[WIDTH]))
