"""What `tvmimo inspect` says about one file."""

import math
from collections.abc import Iterator
from pathlib import Path

from tvmimo.config.dataset import Dataset
from tvmimo.drafting.check import Findings
from tvmimo.drafting.guess import guess_axes
from tvmimo.errors import InputError
from tvmimo.ingest.layout import make_plan
from tvmimo.ingest.records import records_of
from tvmimo.ingest.variables import candidates, choose_channel
from tvmimo.readers import READERS
from tvmimo.readers.opening import naming, scan_file
from tvmimo.readers.source import Variable

_MAX_LISTED = 60


def describe_file(path: Path, dataset: Dataset) -> Iterator[str]:
    """Lines come as they are known, so that a file which fails still shows its variables."""
    with naming(path):
        source = scan_file(path, dataset.format)
        yield f"{path}: {READERS[source.format].label}"
        yield "\nVariables"
        yield from _columns([_variable_row(v) for v in source.variables[:_MAX_LISTED]])
        if len(source.variables) > _MAX_LISTED:
            yield f"  ... and {len(source.variables) - _MAX_LISTED} more"

        if dataset.variable is None and len(options := candidates(source)) > 1:
            channel = options[0]
            labels = ", ".join(option.label for option in options[:12])
            yield f"\nThe channel could be any of {labels}. Choose with --variable."
        else:
            channel = choose_channel(source, dataset.variable)
        axes = source.axes or dataset.axes
        if axes is None:
            guess = guess_axes(source, channel, {})
            axes, shape = guess.axes, channel.first.shape
            lengths = shape if len(shape) == len(axes) else [n for n in shape if n > 1]
            yield f"\nLikely axes of {channel.label}: [{', '.join(axes)}]"
            yield from _columns(list(zip(axes, map(str, lengths), guess.evidence, strict=True)))
            if guess.doubt:
                yield f"  Check this: {guess.doubt}. Try another order with --axes."
        else:
            yield f"\nAxes of {channel.label}: [{', '.join(axes)}]"

        chosen = {"variable": channel.choice, "axes": axes}
        dataset = Dataset.model_validate(dataset.model_dump() | chosen)
        plan = make_plan(source, dataset)
        findings = Findings()
        for record in records_of(plan, dataset, path.stem):
            findings.add(record, dataset)
        yield "\nHealth"
        yield from (f"  {line}" for line in findings.lines())
        if not findings.warning_count:
            yield "  No warnings."
        try:
            plan.require_timing()
        except InputError as error:
            yield f"  For a campaign file: {error}"


def _variable_row(variable: Variable) -> tuple[str, ...]:
    size = " × ".join(map(str, variable.shape))
    if variable.kind == "real" and math.prod(variable.shape) == 1:
        size = f"= {variable.read().item():g}"
    name = variable.name if variable.name.isprintable() else repr(variable.name)
    return name, {"other": "not numeric"}.get(variable.kind, variable.kind), size


def _columns(rows: list[tuple[str, ...]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()
