"""Read every file of a campaign in full, and say what was done and what is amiss."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tvmimo.core.errors import InputError
from tvmimo.core.record import Note, Record
from tvmimo.reading.conditioning.health import lag_one_coherence
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.config.document import read_text
from tvmimo.reading.config.files import Files
from tvmimo.reading.drafting.guess import guess_axes
from tvmimo.reading.ingest.contents import find_contents
from tvmimo.reading.ingest.matching import resolve_axes
from tvmimo.reading.ingest.records import label_of, load_records, opened
from tvmimo.reading.ingest.validate import require_one_kind_of_lag
from tvmimo.science.links.groups import Traits, grouping_obstacle

# The study finds each dataset's own window; until then, these are the paper's correlation lengths.
_PAPER_CORRELATION_LENGTH_WL = {"indoor": 2.0, "outdoor": 4.0}
_WINDOW_CORRELATION_LENGTHS = 4


@dataclass
class Findings:
    """Of one dataset or file. The records themselves are not kept, only a line about each."""

    summaries: list[str] = field(default_factory=list)
    notes: dict[Note, list[str]] = field(default_factory=lambda: defaultdict(list))
    errors: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

    @property
    def warning_count(self) -> int:
        return sum(len(names) for note, names in self.notes.items() if note.level == "warning")

    def add(self, record: Record, dataset: Dataset) -> None:
        self.summaries.append(_summary(record))
        for note in (*record.notes, *_too_short(record, dataset)):
            self.notes[note].append(record.name)

    def lines(self) -> Iterator[str]:
        yield from self.summaries
        for note, names in sorted(self.notes.items(), key=lambda item: item[0].level != "step"):
            where = "" if len(names) == len(self.summaries) else f" ({', '.join(names)})"
            yield f"{note.level} {note.code}{where}: {note.message}"
        yield from (f"guess: {guess}" for guess in self.guesses)
        yield from (f"error: {error}" for error in self.errors)


def check_dataset(dataset: Dataset, files: dict[str, Files]) -> Findings:
    findings = Findings()
    is_distance_based, usable, traits = {}, [], []
    for name, source in files.items():
        try:
            for record in load_records(source, dataset, name):
                findings.add(record, dataset)
                traits.append(Traits.of(record))
                is_distance_based[label_of(source)] = record.sounding.spacing_wl is not None
            usable.append(source)
        except InputError as error:
            findings.errors.append(str(error))
    if dataset.axes is None and usable:
        findings.guesses += _about_default_axes(usable[0], dataset)
    if dataset.users and traits and (obstacle := grouping_obstacle(traits, dataset.users)):
        findings.errors.append(f"users: {obstacle}")
    try:
        require_one_kind_of_lag(is_distance_based)
    except InputError as error:
        findings.errors.append(str(error))
    return findings


def unconfirmed_guesses(campaign: Path) -> list[str]:
    """Those that `tvmimo add` marked, until the user deletes the mark."""
    lines = enumerate(read_text(campaign)[0].splitlines(), start=1)
    marked = ((n, re.fullmatch(r"\s*(\w+: .*?)\s+# CHECK: (.*)", line)) for n, line in lines)
    return [f"line {number}, `{match[1]}`: {match[2]}." for number, match in marked if match]


def _about_default_axes(files: Files, dataset: Dataset) -> list[str]:
    with opened(files, dataset) as source:
        contents = find_contents(source, dataset)
        if source.axes or contents.channel.first.usual_axes:
            return []
        guess, taken = guess_axes(contents, dataset), resolve_axes(contents, dataset)
    doubts = [guess.doubt] if guess.doubt else []
    if guess.axes != taken.names and not taken.is_unfolded:
        doubts.insert(0, f"[{', '.join(guess.axes)}] looks more likely")
    start = f"`axes` is not set, so {label_of(files).name} is read as {taken}"
    return [f"{start}; {'; '.join(doubts)}."] if doubts else []


def _summary(record: Record) -> str:
    snapshots, tones, rx, tx = record.channel.shape
    sounding = record.sounding
    if sounding.spacing_wl is not None:
        apart = f"{sounding.spacing_wl:.3g}λ apart"
    elif sounding.interval_s is not None:
        apart = f"{sounding.interval_s:.3g} s apart"
    else:
        apart = "(spacing unknown)"
    return (
        f"{record.name}: {snapshots} snapshots {apart}, {tones} tones, {rx}×{tx}, "
        f"lag-1 coherence {lag_one_coherence(record.channel):.3f}"
    )


def _too_short(record: Record, dataset: Dataset) -> Iterator[Note]:
    step: float | None = record.sounding.spacing_wl
    length: float | None
    if step is not None:
        length = dataset.correlation_length_wl or _PAPER_CORRELATION_LENGTH_WL[dataset.environment]
        unit = "λ"
    else:
        step, length, unit = record.sounding.interval_s, dataset.correlation_length_s, " s"
    if step and length and len(record.channel) * step < _WINDOW_CORRELATION_LENGTHS * length:
        message = (
            f"The record spans {len(record.channel) * step:.3g}{unit}, less than a window of "
            f"{_WINDOW_CORRELATION_LENGTHS * length:.3g}{unit}, so little can vary along it."
        )
        yield Note("warning", "short_record", message)
