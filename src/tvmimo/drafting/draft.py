"""Work out a dataset entry from its files, for `tvmimo add`."""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tvmimo.config.dataset import dataset_from_options
from tvmimo.config.files import find_files
from tvmimo.drafting.guess import guess_axes
from tvmimo.errors import InputError
from tvmimo.ingest.layout import Plan, make_plan
from tvmimo.ingest.variables import candidates, choose_channel
from tvmimo.readers.opening import naming, scan_file
from tvmimo.readers.source import BadFileError, Source

# The keys of an entry, in the order they are written, and their comments.
_COMMENTS = {
    "files": "one record a file; relative to this file",
    "format": "turns on the card's usual conditioning",
    "variable": "the channel",
    "axes": "as your own tool shows them",
    "environment": "indoor or outdoor",
    "carrier_hz": "the centre frequency",
    "spacing_m": "between snapshots",
    "interval_s": "between snapshots",
    "speed_mps": "of the moving end",
    "rx_array": "uca, ula or positions_m",
    "tx_array": "uca, ula or positions_m",
}
_ARRAY_EXAMPLE = "{{shape: uca, elements: {}, spacing_wl: 0.5}}"
_RESERVED_WORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}


@dataclass
class Draft:
    values: dict[str, Any]
    comments: dict[str, str] = field(default_factory=lambda: dict(_COMMENTS))
    blanks: dict[str, str] = field(default_factory=dict)  # key -> example, written commented out
    needed: list[str] = field(default_factory=list)  # the study cannot run without these
    remarks: list[str] = field(default_factory=list)

    def lines(self, name: str) -> list[str]:
        lines = [f"{_as_yaml(name)}:"]
        for key, comment in self.comments.items():
            value = self.values.get(key)
            if key == "files" and isinstance(value, list):
                lines += [f"  files:  # {comment}", *(f"    - {_as_yaml(item)}" for item in value)]
            elif value is not None:
                lines.append(f"  {f'{key}: {_as_yaml(value)}':<34}  # {comment}")
            elif key in self.blanks:
                lines.append(f"  {f'# {key}: {self.blanks[key]}':<34}  # {comment}")
        return lines


def draft_entry(patterns: list[str], options: dict[str, Any], campaign_folder: Path) -> Draft:
    """`options` holds the keys that the user gave. A contradiction with the files is an error."""
    dataset_from_options(**options)
    paths = find_files(patterns, Path.cwd())
    draft = Draft(
        {"files": _files_value(paths, campaign_folder), "environment": "indoor"} | options
    )
    if "environment" not in options:
        draft.remarks.append("environment: assumed to be indoor.")
    first: Plan | None = None
    formats, failures = set(), []
    is_one_kind = len({path.suffix.lower() for path in paths}) == 1
    for path in paths:
        try:
            with naming(path):
                dataset = dataset_from_options(**draft.values)
                source = scan_file(path, dataset.format)
                if first is None:
                    first = _learn_from(source, draft, name_variable=is_one_kind)
                else:
                    make_plan(source, dataset)
                formats.add(source.format)
        except BadFileError as error:
            failures.append(str(error))
    if first is None:
        raise InputError(failures[0])
    draft.remarks += [f"The study will skip {failure}" for failure in failures]
    if first.source.is_capture and len(formats) == 1:
        draft.values["format"] = first.source.format
    if "variable" in draft.blanks:
        del draft.values["variable"]
    _note_unknowns(draft, first)
    return draft


def _learn_from(source: Source, draft: Draft, name_variable: bool) -> Plan:
    """Settle the variable and the axes. Nothing enters the draft unless this file is usable."""
    dataset = dataset_from_options(**draft.values)
    options = candidates(source) if dataset.variable is None else []
    channel = options[0] if len(options) > 1 else choose_channel(source, dataset.variable)
    found: dict[str, Any] = {}
    if len(options) > 1 or (name_variable and not source.is_capture):
        found["variable"] = channel.choice
    guess = None
    if not (source.axes or dataset.axes):
        arrays = {"rx": dataset.rx_array, "tx": dataset.tx_array}
        guess = guess_axes(source, channel, {end: a.size for end, a in arrays.items() if a})
        found["axes"] = guess.axes
    plan = make_plan(source, dataset_from_options(**draft.values | found))

    draft.values |= found
    if len(options) > 1:
        labels = ", ".join(option.label for option in options[:12])
        draft.blanks["variable"] = _as_yaml(channel.choice)
        draft.comments["variable"] = f"NEEDED: one of {labels}"
        draft.needed.append(f"variable (--variable): the channel could be any of {labels}.")
    if guess and guess.doubt:
        shape = " × ".join(map(str, channel.first.shape))
        draft.comments["axes"] = f"CHECK: guessed from {shape}; {guess.doubt}"
        draft.remarks.append(f"axes: guessed from {shape}; {guess.doubt}.")
    return plan


def _note_unknowns(draft: Draft, plan: Plan) -> None:
    timing, sounding = plan.timing, plan.sounding
    if not (timing.knows_distance or timing.knows_time):
        draft.blanks |= {"spacing_m": "10 mm", "interval_s": "2 ms"}
        draft.comments["spacing_m"] = "NEEDED: the distance between snapshots,"
        draft.comments["interval_s"] = "or the time between them"
        draft.needed.append(
            "spacing_m (--spacing-m) or interval_s (--interval-s): how far apart snapshots are."
        )
    elif not timing.knows_distance:
        draft.blanks["speed_mps"] = "1"
        draft.remarks.append("speed_mps: unknown, so lags are in seconds and TVC is left out.")
    if sounding.carrier_hz is None:
        draft.blanks["carrier_hz"] = "2.55 GHz"
        if not timing.knows_time:
            draft.comments["carrier_hz"] = "NEEDED for lags in wavelengths"
            draft.needed.append("carrier_hz (--carrier-hz): for lags in wavelengths.")
    for end, xy_m in (("rx", sounding.rx_xy_m), ("tx", sounding.tx_xy_m)):
        if xy_m is None:
            draft.blanks[f"{end}_array"] = _ARRAY_EXAMPLE.format(plan.lengths.get(end, 1))
            draft.remarks.append(f"{end}_array: unknown, so angles and TVC are left out.")


def _files_value(paths: list[Path], folder: Path) -> str | list[str]:
    """One pattern where it matches exactly these files; otherwise their list."""

    def written(path: Path) -> str:
        relative = os.path.relpath(path, folder)
        is_near = not relative.startswith(("../../", "~"))
        return Path(relative).as_posix() if is_near else path.as_posix()

    if len(paths) == 1:
        return written(paths[0])
    prefix = re.split(r"\d", paths[0].stem)[0]
    for stem in (f"{prefix}*", "*"):
        pattern = written(paths[0].with_name(stem + paths[0].suffix))
        with suppress(InputError):
            if find_files([pattern], folder) == paths:
                return pattern
    return [written(path) for path in paths]


def _as_yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_as_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_as_yaml, value)) + "]"
    text = str(value)
    if re.fullmatch(r"[\w./][\w./*+-]*( \w+)*", text) and text.lower() not in _RESERVED_WORDS:
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())
