"""Arrays that are passed in Python, seen as a file. An xarray DataArray keeps its labels."""

from dataclasses import replace
from typing import Any

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.reading.readers.attributes import unit_of
from tvmimo.reading.readers.labels import with_labels
from tvmimo.reading.readers.source import Dimension, Source, Variable, in_memory

CHANNEL_NAME = "channel"


def source_of_array(channel: Any) -> Source:
    """Masked values count as missing."""
    if all(hasattr(channel, part) for part in ("dims", "coords", "attrs")):
        variables = [_labelled(str(name), own) for name, own in channel.coords.items()]
        variables = [variable for variable in variables if variable.name != CHANNEL_NAME]
        return Source(with_labels([_labelled(CHANNEL_NAME, channel), *variables]))
    try:
        if np.ma.is_masked(channel):
            channel = np.ma.filled(channel * 1.0, np.nan)
        return Source([in_memory(CHANNEL_NAME, channel)])
    except ValueError:
        raise InputError("the channel's rows differ in length. Pass one array.") from None


def _labelled(name: str, array: Any) -> Variable:
    values = np.asarray(array)
    variable = in_memory(name, values.astype(str) if values.dtype.hasobject else values)
    dimensions = tuple(Dimension(str(own), scale=str(own)) for own in array.dims)
    return replace(variable, dimensions=dimensions, unit=unit_of(array.attrs))
