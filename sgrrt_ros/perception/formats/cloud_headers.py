"""Reading the headers of PCD and PLY files, so that a file's size can be checked before anything is allocated."""

import re
import struct
from typing import NamedTuple

from sgrrt_ros.core.errors import InputError

_LONGEST_HEADER = 1 << 16
_MAX_EXPANSION = 90  # of LZF, which turns three bytes into at most 264
_PLY_SIZES = {"char": 1, "short": 2, "int": 4, "float": 4, "double": 8}


class Header(NamedTuple):
    """The layout of a cloud file, as its header declares it.

    Attributes:
        points: The number of points.
        start: The offset of the first byte after the header.
        is_text: Whether the data is ASCII.
        columns: The columns of x, y and z in a row of text.
        skipped, more_rows: How many rows of other PLY elements come before the points, and after them.
        least_bytes: The least size that binary data can have.
    """

    points: int
    start: int
    is_text: bool
    columns: list[int]
    skipped: int = 0
    more_rows: int = 0
    least_bytes: int = 0


def _lines(content: bytes, last: bytes) -> tuple[list[list[str]], int]:
    end = re.search(rb"^[ \t]*" + last + rb"[^\n]*\n", content[:_LONGEST_HEADER], re.MULTILINE)
    if end is None:
        raise InputError(f"it is damaged or truncated: its header has no line '{last.decode()}'")
    lines = (line.split() for line in content[: end.end()].decode("latin-1").split("\n"))
    return [words for words in lines if words], end.end()


def _counts(words: list[str], what: str) -> list[int]:
    if not words or not all(re.fullmatch(r"[0-9]{1,18}", word) for word in words):
        raise InputError(f"its header needs whole numbers for {what}, not '{' '.join(words):.80}'")
    return [int(word) for word in words]


def _columns(names: list[str]) -> list[int]:
    if not all(names.count(axis) == 1 for axis in "xyz"):
        raise InputError(f"it needs the fields x, y and z once each, but has: {' '.join(names):.200}")
    return [names.index(axis) for axis in "xyz"]


def pcd_header(content: bytes) -> Header:
    """Read the header of a PCD file."""
    lines, start = _lines(content, b"DATA")
    entries = {words[0]: words[1:] for words in lines}
    names, data = entries.get("FIELDS", entries.get("COLUMNS", [])), " ".join(entries.get("DATA", []))
    fields, repeats = _columns(names), _counts(entries.get("COUNT", ["1"] * len(names)), "COUNT")
    sizes, kinds = _counts(entries.get("SIZE", []), "SIZE"), entries.get("TYPE", [])
    if not len(sizes) == len(repeats) == len(kinds) == len(names) or 0 in repeats or not set(sizes) <= {1, 2, 4, 8}:
        raise InputError(f"its header does not give a sound SIZE, TYPE and COUNT for each of {' '.join(names):.200}")
    if any(kinds[field] != "F" or sizes[field] < 4 for field in fields):
        raise InputError("its x, y and z are not floats; is it in millimetres?")
    width, height = (_counts(entries.get(key, default), key)[0] for key, default in (("WIDTH", []), ("HEIGHT", ["1"])))
    if (count := _counts(entries.get("POINTS", [str(width * height)]), "POINTS")[0]) != width * height:
        raise InputError(f"it is damaged: it declares {count} points, but also {width} by {height}")
    needed = count * sum(size * repeat for size, repeat in zip(sizes, repeats, strict=True))
    if data == "binary_compressed":
        packed, unpacked = struct.unpack("<II", content[start : start + 8].ljust(8, b"\0"))
        if unpacked != needed or unpacked > _MAX_EXPANSION * packed:
            raise InputError(f"it is damaged or truncated: {count} points need {needed} bytes, not {unpacked}")
        needed = 8 + packed
    elif data not in ("ascii", "binary"):
        raise InputError(f"its DATA is '{data:.80}', not ascii, binary or binary_compressed")
    return Header(count, start, data == "ascii", [sum(repeats[:field]) for field in fields], least_bytes=needed)


def ply_header(content: bytes) -> Header:
    """Read the header of a PLY file."""
    lines, start = _lines(content, b"end_header")
    elements: dict[str, tuple[int, list[list[str]]]] = {}
    properties: list[list[str]] = []
    for keyword, *words in lines:
        if keyword == "element":
            elements[" ".join(words[:1])] = _counts(words[1:], "an element")[0], (properties := [])
        elif keyword == "property" and words:
            properties.append(words)
    count, properties = elements.get("vertex", (0, []))
    columns, counts = _columns([words[-1] for words in properties]), [count for count, _ in elements.values()]
    position, is_text = list(elements).index("vertex"), any(words[:2] == ["format", "ascii"] for words in lines)
    size = sum(_PLY_SIZES.get(words[0].removeprefix("u"), 1) for words in properties)
    return Header(count, start, is_text, columns, sum(counts[:position]), sum(counts[position + 1 :]), count * size)
