"""What both MATLAB readers say of strings, datetimes, tables and other objects."""

from tvmimo.readers.source import Variable, unreadable

_CONVERSIONS = {
    "table": "Save its columns as plain arrays, or use writetable",
    "timetable": "Save its columns as plain arrays, or use writetimetable",
    "datetime": "Save time_s = seconds(t - t(1)) instead",
    "duration": "Save time_s = seconds(t) instead",
}


def matlab_object(name: str, class_name: str) -> Variable:
    fix = _CONVERSIONS.get(class_name, "Save the numbers that you need as plain arrays")
    return unreadable(name, f"is a MATLAB {class_name} object, which only MATLAB reads. {fix}.")
