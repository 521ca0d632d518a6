"""A sheet of cells as text, whatever it was saved as.

Each distinct text is held once and cells are indices, so that a million cells of a few hundred
distinct numbers or dates cost a few hundred parses.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from opsforecast.readers.limits import check_shape
from opsforecast.readers.words import MONTH_PATTERN

Indices = NDArray[np.signedinteger]
Mask = NDArray[np.bool_]

BLANK = 0
NUMBER_PATTERN = r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?"
_DATE_PART_PATTERN = rf"(?i)(\d|{MONTH_PATTERN})(\d|[^\pL]|[tzmw]|{MONTH_PATTERN}|de|[ap]|utc)*"
_ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class Grid:
    codes: Indices  # rows by columns, into `texts`
    texts: pa.Array  # trimmed; `texts[BLANK]` is empty
    lines: Indices  # each row's line in the file
    widths: Indices  # how many cells each row was written with
    separator: str = ""  # a space for spaced text; empty unless the grid was text
    ends_mid_line: bool = False

    def __len__(self) -> int:
        return len(self.codes)

    def row(self, index: int) -> list[str]:
        return self.texts_of(self.codes[index])

    def texts_of(self, codes: Indices) -> list[str]:
        texts: list[str] = self.texts.take(codes).to_pylist()
        return texts

    def row_text(self, index: int) -> str:
        """A row as one line, with a tab between its cells."""
        codes = self.codes[index]
        return (" " if self.separator == " " else "\t").join(self.texts_of(codes[codes != BLANK]))

    def line(self, index: int) -> int:
        return int(self.lines[index])

    def part(self, start: int, stop: int) -> "Grid":
        codes, lines, widths = (rows[start:stop] for rows in (self.codes, self.lines, self.widths))
        return Grid(codes, self.texts, lines, widths, self.separator)

    @cached_property
    def is_number(self) -> Mask:
        """By code."""
        return matches(self.texts, NUMBER_PATTERN)

    @cached_property
    def is_date_part(self) -> Mask:
        """By code: could be a date, a year, a month or a day."""
        return matches(self.texts, _DATE_PART_PATTERN)


def matches(texts: pa.Array, pattern: str) -> Mask:
    found = pc.match_substring_regex(texts, f"^(?:{pattern})$")
    return np.asarray(found.to_numpy(zero_copy_only=False), dtype=bool)


def grid_of_rows(rows: Iterable[tuple[int, Sequence[str]]], separator: str = "") -> Grid:
    """The grid of numbered rows, less the empty ones."""
    rows = iter(rows)
    cells, lines, widths = [], [], []
    widest = 0
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        lists = pa.array([row for _, row in batch], pa.list_(pa.string()))
        cells.append(lists.flatten())
        lines.append(np.array([line for line, _ in batch], np.int32))
        widths.append(lists.value_lengths().to_numpy())
        widest = max(widest, int(widths[-1].max()))
        check_shape(batch[-1][0], widest)
    if not widest:
        return grid_of_rows([(1, [""])], separator)
    return grid_of_cells(cells, np.concatenate(lines), np.concatenate(widths), separator)


def grid_of_cells(
    cells: list[pa.Array], lines: Indices, widths: Indices, separator: str = ""
) -> Grid:
    """The grid of `cells`, which run row after row. The list is emptied, to free them early."""
    encoded = pa.chunked_array([pa.array([""]), *cells]).dictionary_encode()
    cells.clear()
    trimmed = pc.utf8_trim(encoded.chunk(0).dictionary, " \t\n\xa0\u200b\u202f\u3000")
    distinct = trimmed.dictionary_encode()
    recode = distinct.indices.to_numpy()
    flat = np.concatenate([recode[chunk.indices.to_numpy()] for chunk in encoded.chunks])[1:]
    del encoded
    codes = np.zeros((len(widths), int(widths.max())), np.int32)
    codes[np.arange(codes.shape[1]) < widths[:, None]] = flat
    kept = codes.any(axis=1)
    if not kept.all():
        codes, lines, widths = codes[kept], lines[kept], widths[kept]
    return Grid(codes, distinct.dictionary, lines, widths, separator)
