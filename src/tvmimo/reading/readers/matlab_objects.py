"""What both MATLAB readers say of matrices of cells, and of strings, tables and other objects."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from tvmimo.reading.readers.source import Variable, unreadable

_CONVERSIONS = {
    "table": "Save its columns as plain arrays, or use writetable",
    "timetable": "Save its columns as plain arrays, or use writetimetable",
    "datetime": "Save time_s = seconds(t - t(1)) instead",
    "duration": "Save time_s = seconds(t) instead",
}


def matrix_of_cells(name: str, shape: tuple[int, ...]) -> Iterator[Variable]:
    """Cells and structs are named by one number each, so this tells their stack their shape."""
    if len(lengths := [length for length in shape if length > 1]) > 1:
        yield Variable(name, shape, "other", partial(np.empty, 0), grid=tuple(lengths[::-1]))


def matlab_object(name: str, class_name: str) -> Variable:
    fix = _CONVERSIONS.get(class_name, "Save the numbers that you need as plain arrays")
    return unreadable(name, f"is a MATLAB {class_name} object, which only MATLAB reads. {fix}.")
