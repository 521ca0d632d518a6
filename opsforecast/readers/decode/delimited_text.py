"""Text to a grid. `csv.Sniffer` is misled by titles and decimal commas, so data lines vote."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from opsforecast.errors import ReadError
from opsforecast.readers.decode.aligned_text import SpacedColumns
from opsforecast.readers.grid import (
    NUMBER_PATTERN,
    Batch,
    Grid,
    batch_of_lists,
    batches_of_rows,
    grid_of_batches,
)
from opsforecast.readers.limits import MAX_ROWS, check_limit
from opsforecast.readers.parse.dates import looks_like_date
from opsforecast.readers.parse.spelled_dates import INTERVAL_PATTERN

# In order of preference: a space or a comma is often part of a cell.
_SEPARATORS = "\t;|, "
_DATUM = re.compile(
    rf"{NUMBER_PATTERN}|\d+[-/.]\d+([-/.]\d+)?([ T]+\d+:\d.{{0,20}})?|\d+:[\d:]+"
    rf"|{INTERVAL_PATTERN}"
)
_MAX_LINE_LENGTH = 2**20
_BLOCK = 2**20


def split_text(text: str, separator: str = "") -> Grid:
    check_limit(text.count("\n"), MAX_ROWS, "lines")
    sample = _sample(text)
    separator = separator or _separator(sample)
    split = SpacedColumns(sample).batches if separator == " " else partial(_delimited, separator)
    batches = (batch for first, block in _blocks(text) for batch in split(first, block))
    return replace(grid_of_batches(batches, separator), ends_mid_line=not text.endswith("\n"))


def split_lone_column(grid: Grid) -> Grid:
    """A spreadsheet that expects another separator puts each whole line of a CSV in one cell."""
    filled = np.flatnonzero(grid.codes.any(axis=0))
    if len(filled) != 1:
        return grid
    codes = np.zeros(grid.line(-1), np.int32)
    codes[grid.lines - 1] = grid.codes[:, filled[0]]
    split = split_text("\n".join(grid.texts_of(codes)) + "\n")
    # The cells are trimmed, so columns that were aligned by spaces no longer are.
    return grid if split.separator == " " else split


def _blocks(text: str) -> Iterator[tuple[int, str]]:
    """Whole lines and the number of the first, not ending within a quoted cell."""
    start, line = 0, 1
    while start < len(text):
        end = _line_end(text, start + _BLOCK)
        if text.count('"', start, end) % 2 and (quote := text.find('"', end, end + 2000)) >= 0:
            end = _line_end(text, quote)
        check_limit(end - start - _BLOCK, _MAX_LINE_LENGTH, "characters in a line")
        block = text[start:end].removesuffix("\n")
        yield line, block
        start, line = end, line + block.count("\n") + 1


def _line_end(text: str, position: int) -> int:
    return text.find("\n", position) + 1 or len(text)


def _sample(text: str) -> list[str]:
    """A short text's lines, or some from each part of a long one."""
    size = max(2**14, min(2 * text.find("\n"), _MAX_LINE_LENGTH))
    if len(text) <= 8 * size:
        return text.split("\n")[:5000]
    starts = range(0, len(text), len(text) // 4)
    lines = [line for start in starts for line in text[start : start + size].split("\n")[1:-1]]
    return lines or [text[:size]]


def _separator(sample: list[str]) -> str:
    few = sample[len(sample) // 24 :: len(sample) // 12 + 1]
    votes = _votes(few)
    # Few lines settle it, if they are mostly data and agree.
    least = max(0.95 * sum(votes.values()), 0.1 * sum(len(line[:2000]) for line in few))
    if len(sample) < 100 or max(votes.values()) <= least:
        votes = _votes(sample[:: len(sample) // 200 + 1])
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    return next((mark for mark in _SEPARATORS if mark in "".join(sample)), ",")


def _votes(lines: list[str]) -> dict[str, float]:
    votes = dict.fromkeys(_SEPARATORS, 0.0)
    for line in lines:
        cover = {mark: _data_length(line[:2000], mark) for mark in _SEPARATORS}
        best = max(cover.values())
        # A title holds a number or two among its words, and counts for little.
        share = best / (len("".join(line[:2000].split())) or 1)
        votes[next(mark for mark in cover if cover[mark] >= 0.6 * best)] += best * share**3
    return votes


def _data_length(line: str, separator: str) -> int:
    """How much of a line becomes clean numbers and dates when it is split at `separator`."""
    cells = line.split() if separator == " " else next(csv.reader([line], delimiter=separator), [])
    if len(cells) < 2:
        return 0
    trimmed = (cell.strip('" \t\xa0') for cell in cells)
    return sum(len(cell) for cell in trimmed if _is_datum(cell))


def _is_datum(cell: str) -> bool:
    if _DATUM.fullmatch(cell):
        return not cell.endswith(",") and cell.count(",") < 3
    return 5 < len(cell) < 50 and not re.search(r"[\t;|]|,\S", cell) and looks_like_date(cell)


def _delimited(separator: str, first: int, block: str) -> Iterable[Batch]:
    """Split at once, unless a quoted cell holds a separator, a quote or a line break."""
    lines = pc.split_pattern(pa.array([block]), "\n").flatten()
    batch = batch_of_lists(pc.split_pattern(lines, separator), first + np.arange(len(lines)))
    if '"' not in block:
        return [batch]
    cells = pc.ascii_trim(batch.cells, " ")
    quoted = pc.and_(pc.starts_with(cells, '"'), pc.ends_with(cells, '"'))
    if 2 * pc.sum(quoted).as_py() == block.count('"') and not pc.any(pc.equal(cells, '"')).as_py():
        return [batch._replace(cells=pc.ascii_trim(cells, '"'))]
    return batches_of_rows(_quoted_rows(separator, first, block))


def _quoted_rows(separator: str, first: int, block: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(block), delimiter=separator, skipinitialspace=True)
    line = first
    try:
        for row in reader:
            if first + reader.line_num - 1 > line:
                _check_line_breaks(row, separator, line)
            yield line, row
            line = first + reader.line_num
    except csv.Error as error:
        raise ReadError("a cell is too long, or its quote is never closed", line=line) from error


def _check_line_breaks(row: list[str], separator: str, line: int) -> None:
    """A cell may hold several lines, but a stray quote must not swallow rows of data."""
    swallowed = (part for cell in row for part in cell.split("\n")[1:])
    if any(_data_length(part[:2000], separator) >= 4 for part in swallowed):
        cause = f"a quote is opened and is not closed on its line; --skip {line} leaves it out"
        raise ReadError(cause, line=line)
