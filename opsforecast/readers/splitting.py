"""Text to a grid. `csv.Sniffer` is misled by titles and decimal commas, so data lines vote."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from opsforecast.errors import ReadError
from opsforecast.readers.grid import NUMBER_PATTERN, Grid, grid_of_rows
from opsforecast.readers.limits import MAX_ROWS, check_limit
from opsforecast.readers.spaced import spaced_rows

# In order of preference: a space or a comma is often part of a cell.
_SEPARATORS = "\t;|, "
_DATUM = re.compile(rf"{NUMBER_PATTERN}|\d+[-/.]\d+([-/.]\d+)?([ T]+\d+:\d.{{0,20}})?|\d+:[\d:]+")
_MAX_LINE_LENGTH = 2**20
_BLOCK = 2**20


def split_text(text: str) -> Grid:
    check_limit(text.count("\n"), MAX_ROWS, "lines")
    sample = _sample(text)
    separator = _separator(sample)
    if separator == " ":
        rows = spaced_rows(_lines(text), sample)
    else:
        rows = _delimited_rows(text, separator)
    return replace(grid_of_rows(rows, separator), ends_mid_line=not text.endswith("\n"))


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        end = len(text) if end < 0 else end
        check_limit(end - start - _BLOCK, _MAX_LINE_LENGTH, "characters in a line")
        yield from text[start:end].split("\n")
        start = end + 1


def _sample(text: str) -> list[str]:
    """A short text's lines, or some from each part of a long one."""
    size = max(2**14, min(2 * text.find("\n"), _MAX_LINE_LENGTH))
    if len(text) <= 8 * size:
        return text.split("\n")[:5000]
    starts = range(0, len(text), len(text) // 4)
    lines = [line for start in starts for line in text[start : start + size].split("\n")[1:-1]]
    return lines or [text[:size]]


def _separator(sample: list[str]) -> str:
    votes: Counter[str] = Counter()
    for line in sample[:: len(sample) // 200 + 1]:
        cover = {mark: _data_length(line[:2000], mark) for mark in _SEPARATORS}
        best = max(cover.values())
        votes[next(mark for mark in cover if cover[mark] >= 0.6 * best)] += best
    if votes.total():
        return votes.most_common(1)[0][0]
    return next((mark for mark in _SEPARATORS if mark in "".join(sample)), ",")


def _data_length(line: str, separator: str) -> int:
    """How much of a line becomes clean numbers and dates when it is split at `separator`."""
    cells = line.split() if separator == " " else next(csv.reader([line], delimiter=separator), [])
    if len(cells) < 2:
        return 0
    trimmed = (cell.strip('" \t\xa0') for cell in cells)
    return sum(len(cell) for cell in trimmed if _DATUM.fullmatch(cell) and _is_whole(cell))


def _is_whole(cell: str) -> bool:
    return not cell.endswith(",") and cell.count(",") < 3


def _delimited_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        (line + "\n" for line in _lines(text)), delimiter=separator, skipinitialspace=True
    )
    line = 1
    try:
        for row in reader:
            if reader.line_num > line:
                _check_line_breaks(row, separator, line)
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise ReadError("a cell is too long, or its quote is never closed", line=line) from error


def _check_line_breaks(row: list[str], separator: str, line: int) -> None:
    """A cell may hold several lines, but a stray quote must not swallow rows of data."""
    swallowed = (part for cell in row for part in cell.split("\n")[1:])
    if any(_data_length(part[:2000], separator) >= 4 for part in swallowed):
        raise ReadError("a quote is opened and is not closed on its line", line=line)
