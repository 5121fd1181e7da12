"""Reading clouds that are saved as text: tables of x, y and z, and the bodies of ASCII PCD and PLY files."""

import re
from collections.abc import Sequence

import numpy as np

from sgrrt_ros.core.capacity import MAX_POINTS, check_count
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf)", re.IGNORECASE)
_AXIS = re.compile(r"(?:(?:pos|position|point|points)[._: ]?)?([xyz])(?:[ _]?[\[(]?(m|mm|cm)[\])]?)?", re.IGNORECASE)


def read_table(text: str) -> Array:
    """Return the points of XYZ or CSV text. A header names the columns; without one, the first three are taken."""
    lines = [line for line in text.replace('"', "").replace("\u2212", "-").split("\n") if line.strip(" \t,;")]
    first = next((index for index, line in enumerate(lines) if _is_data(line)), len(lines))
    rows = [line for line in lines[first:] if not _is_comment(line)]
    if not rows:
        raise InputError("it is empty: no line holds three numbers")
    separator = next((mark for mark in ";\t" if mark in rows[0].strip()), None)
    if separator is None and "," in rows[0] and not re.fullmatch(r"\s*(\S+,\d+\s+){2,}\S+\s*", rows[0]):
        separator = ","
    elif "," in rows[0] or "," in rows[-1] or separator == ";":
        rows = [row.replace(",", ".") for row in rows]  # it separates nothing, so it is a decimal comma
    columns = _named_columns(lines[:first], separator)
    if (
        columns is None
        and len(rows[0].rstrip(",; ").split(separator)) == 4
        and rows[0].split(separator)[0] in ("0", "1")
    ):
        raise InputError(
            f"it has no header, and the first column of '{rows[0]:.80}' may count the rows; name x, y and z"
        )
    return read_rows(rows, columns or (0, 1, 2), separator)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "//"))


def _is_data(line: str) -> bool:
    """Return whether a line begins with a number. It may be a damaged row, so it is never skipped as a title."""
    numbers = [bool(_NUMBER.fullmatch(word)) for word in re.split(r"[\s,;]+", line.strip(" \t,;"))]
    return numbers[0] or (sum(numbers) >= 3 and not _is_comment(line))


def _named_columns(headings: Sequence[str], separator: str | None) -> list[int] | None:
    """Only comments may stand between the header and the first row. Anything else may be a damaged row."""
    for heading in reversed(headings):
        matches = [_AXIS.fullmatch(name.strip()) for name in heading.lstrip("#/ ").split(separator)]
        axes = [match and match[1].lower() for match in matches]
        if unit := next((match[2] for match in matches if match and match[2] and match[2].lower() != "m"), None):
            raise InputError(f"its header gives the unit '{unit}'; convert it to metres")
        if all(axes.count(axis) == 1 for axis in "xyz"):
            return [axes.index(axis) for axis in "xyz"]
        if not _is_comment(heading):
            raise InputError(f"the line or header '{heading:.80}' has neither three numbers nor x, y and z once each")
    return None


def read_rows(rows: Sequence[str], columns: Sequence[int], separator: str | None = None) -> Array:
    """Return three columns of rows that must all be equally wide."""
    check_count(len(rows), MAX_POINTS, "it", "rows")
    width = max(len(rows[0].split(separator)), max(columns) + 1)
    for number, row in enumerate(rows, 1):
        if len(row.split(separator)) != width:
            raise InputError(f"it is damaged or truncated: row {number}, '{row:.80}', does not have {width} values")
    if separator:  # spreadsheets leave the cells of a point without a return empty
        rows = [row for row in rows if any(row.split(separator)[column].strip() for column in columns)] or rows
    try:
        return np.loadtxt(rows, delimiter=separator, usecols=columns, comments=None, ndmin=2)
    except ValueError as error:
        raise InputError(f"it is damaged or truncated: {error}") from None
