"""Columns of text turned into numbers: decimal commas, `1+2i`, `(1+2j)`, blanks and NaN."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tvmimo.reading.readers.source import BadFileError, Kind, join_parts

_MISSING = pa.array(["", "na", "n/a", "#n/a", "null", "none", "-", "#num!", "#div/0!"])
_UNSIGNED = r"(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_REAL = rf"^[+-]?{_UNSIGNED}$"
_COMPLEX = rf"^(?:(?P<real>[+-]?{_UNSIGNED})(?:$|(?P<sign>[+-])))?(?:(?P<imag>[+-]?{_UNSIGNED}?)\*?(?P<unit>[ij]))?$"  # noqa: E501
_GROUPED = r"^[+-]?[1-9]\d{0,2}[%s]\d{3}$"


def kind_of_text(cells: pa.ChunkedArray) -> Kind:
    """What most of a column is, so that one typing error is reported and not taken for text."""
    cleaned = pc.replace_substring(_cleaned(cells), ",", ".").drop_null()
    is_number = pc.match_substring_regex(cleaned, _COMPLEX)
    if len(cleaned) and pc.mean(is_number).as_py() < 0.5:
        return "other"
    return "complex" if _any_match(cleaned.filter(is_number), "[ij]$") else "real"


def parse_numbers(
    cells: pa.ChunkedArray, locate: Callable[[int], str], decimal_comma: bool = False
) -> np.ndarray:
    """Real or complex values, NaN where blank. `locate` names a row, for the error message.

    With `decimal_comma` the file writes 1,5 elsewhere, so the doubtful form is 1.234, not 1,234.
    """
    cleaned = _cleaned(cells)

    def refuse(is_bad: pa.ChunkedArray, cause: str) -> BadFileError:
        row = pc.index(is_bad, True).as_py()
        return BadFileError(f"{locate(row)}: {cells[row].as_py()!r:.60} {cause}.")

    doubtful_mark = "." if decimal_comma else ","
    is_marked = pc.match_substring(cleaned, doubtful_mark)
    if pc.all(
        pc.match_substring_regex(cleaned.filter(is_marked), _GROUPED % doubtful_mark)
    ).as_py():
        raise refuse(is_marked, "could be thousands or a fraction. Save it without digit grouping")
    cleaned = pc.replace_substring(cleaned, ",", ".")
    if pc.all(pc.match_substring_regex(cleaned, _REAL), min_count=0).as_py():
        return _floats(cleaned)
    is_bad = pc.invert(pc.match_substring_regex(cleaned, _COMPLEX))
    is_bad = pc.or_(is_bad, pc.match_substring_regex(cleaned, "[+-]$"))
    if pc.any(is_bad).as_py():
        raise refuse(is_bad, "is not a number. Correct the cell, or leave it empty")
    return _complex(cleaned)


def has_decimal_comma(cells: pa.ChunkedArray) -> bool:
    cleaned = _cleaned(cells)
    with_comma = cleaned.filter(pc.match_substring_regex(cleaned, r"^[+-]?\d*,\d"))
    return bool(pc.any(pc.invert(pc.match_substring_regex(with_comma, _GROUPED % ","))).as_py())


def _cleaned(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    text = pc.ascii_lower(pc.replace_substring(cells.cast(pa.string()), "−", "-"))
    if _any_match(text, r"[\s\p{Z}()']"):
        text = pc.replace_substring_regex(text, r"^[\s\p{Z}']+|[\s\p{Z}]+$", "")
        # Only around complex numbers: in a spreadsheet, (1.5) may be a negative one.
        text = pc.replace_substring_regex(text, r"^\(\s*(.*[ij])\s*\)$", r"\1")
        text = pc.replace_substring_regex(text, r"\s*([+-])\s*", r"\1")
    return pc.if_else(pc.is_in(text, _MISSING), None, text)


def _any_match(cells: pa.ChunkedArray, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(cells, pattern)).as_py())


def _complex(cleaned: pa.ChunkedArray) -> np.ndarray:
    parts = pc.extract_regex(cleaned.fill_null("nan"), _COMPLEX)
    real, sign, imag, unit = (pc.struct_field(parts, [index]) for index in range(4))
    imag = pc.replace_substring_regex(imag, r"^([+-]?)$", r"\11")  # a bare i
    signs = np.where(pc.equal(sign, "-").to_numpy(), -1, 1)
    imag_values = np.where(pc.equal(unit, "").to_numpy(), 0, signs * _floats(imag))
    return join_parts(_floats(pc.if_else(pc.equal(real, ""), "0", real)), imag_values)


def _floats(text: pa.ChunkedArray) -> np.ndarray:
    return text.cast(pa.float64()).to_numpy()
