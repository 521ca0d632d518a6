"""A sheet of cells as text, whatever it was saved as.

Each distinct text is held once and cells are indices, so that a million cells of a few hundred
distinct numbers or dates cost a few hundred parses.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from opsforecast.readers.limits import check_shape
from opsforecast.readers.vocabulary.words import MONTH_PATTERN, WEEKDAY_PATTERN

Indices = NDArray[np.signedinteger]
Mask = NDArray[np.bool_]

BLANK = 0
NUMBER_PATTERN = r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?"
_DATE_PART_PATTERN = (
    rf"(?i)({WEEKDAY_PATTERN})?(\d(st|nd|rd|th)?|{MONTH_PATTERN})"
    rf"(\d|[^\pL]|[tzmwº]|{MONTH_PATTERN}|del?|of|[ap]|utc|\d(h|st|nd|rd|th))*"
)
_PADDING = " \t\n\xa0\u200b\u202f\u3000"
_ROWS_AT_ONCE = 5000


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

    def without(self, rows: Sequence[bool]) -> "Grid":
        kept = ~np.array(rows, bool)
        return replace(
            self, codes=self.codes[kept], lines=self.lines[kept], widths=self.widths[kept]
        )

    def respelled(self, codes: Indices, texts: list[str]) -> "Grid":
        """With other texts for these codes, which are in order."""
        mask = pa.array(np.isin(np.arange(len(self.texts)), codes))
        new = pc.replace_with_mask(self.texts, mask, pa.array(texts, self.texts.type))
        return replace(self, texts=new)

    def with_cells(self, column: int, start: int, texts: list[str], indices: Indices) -> "Grid":
        """With `texts[indices]` in a column, from the row `start` down."""
        joined = pa.concat_arrays(
            [self.texts, pa.array(texts, self.texts.type)]
        ).dictionary_encode()
        recode = joined.indices.to_numpy()
        codes = recode[self.codes]
        codes[start:, column] = recode[len(self.texts) + indices]
        return replace(self, codes=codes, texts=joined.dictionary)

    def with_copy_of(self, column: int) -> "Grid":
        codes = np.insert(self.codes, column, self.codes[:, column], axis=1)
        return replace(self, codes=codes, widths=self.widths + (self.widths > column))

    @cached_property
    def is_number(self) -> Mask:
        """By code."""
        return matches(self.texts, NUMBER_PATTERN)

    @cached_property
    def is_date_part(self) -> Mask:
        """By code: could be a date, a year, a month or a day."""
        # Compiling the class of all letters takes milliseconds, and few texts need it.
        found = matches(self.texts, _DATE_PART_PATTERN.replace(r"\pL", "a-z")).copy()
        if (unsure := found & ~np.asarray(pc.string_is_ascii(self.texts))).any():
            found[unsure] = matches(self.texts.filter(unsure), _DATE_PART_PATTERN)
        return found


def distinct(numbers: Indices) -> Indices:
    """In order. Several times quicker than `numpy.unique` on the nearly sorted."""
    ordered = np.sort(numbers, axis=None)
    firsts: Indices = ordered[np.diff(ordered, prepend=ordered[:1] - 1) != 0]
    return firsts


def matches(texts: pa.Array, pattern: str) -> Mask:
    found = pc.match_substring_regex(texts, f"^(?:{pattern})$")
    return np.asarray(found.to_numpy(zero_copy_only=False), dtype=bool)


class Batch(NamedTuple):
    """Some rows on their way into a grid."""

    cells: pa.Array  # row after row
    lines: Indices
    widths: Indices


def batch_of_lists(rows: pa.Array, lines: Indices) -> Batch:
    return Batch(rows.flatten(), lines, rows.value_lengths().to_numpy())


def batches_of_rows(rows: Iterable[tuple[int, Sequence[str]]]) -> Iterator[Batch]:
    rows = iter(rows)
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        lines, cells = zip(*some, strict=True)
        yield batch_of_lists(pa.array(cells, pa.list_(pa.string())), np.array(lines))


def grid_of_rows(rows: Iterable[tuple[int, Sequence[str]]], separator: str = "") -> Grid:
    return grid_of_batches(batches_of_rows(rows), separator)


def grid_of_batches(batches: Iterable[Batch], separator: str = "") -> Grid:
    """The grid of these rows, less the empty ones."""
    # An empty row comes first, so that the empty text gets the code BLANK.
    encoded = [Batch(pa.array([""]).dictionary_encode(), np.zeros(1, int), np.ones(1, int))]
    rows = width = 1
    for batch in batches:
        rows, width = rows + len(batch.lines), max(width, int(batch.widths.max(initial=0)))
        check_shape(rows - 1, width)
        encoded.append(batch._replace(cells=batch.cells.dictionary_encode()))
    vocabulary = pa.concat_arrays([batch.cells.dictionary for batch in encoded])
    texts = pc.utf8_trim(vocabulary, _PADDING).dictionary_encode()
    codes = _codes(encoded, texts.indices.to_numpy(), (rows, width))
    lines = np.concatenate([batch.lines for batch in encoded], dtype=np.int32)
    widths = np.concatenate([batch.widths for batch in encoded], dtype=np.int32)
    filled = np.flatnonzero(codes.any(axis=1))
    is_one_run = len(filled) and filled[-1] - filled[0] < len(filled)
    kept = slice(filled[0], filled[-1] + 1) if is_one_run else filled
    return Grid(codes[kept], texts.dictionary, lines[kept], widths[kept], separator)


def _codes(batches: list[Batch], recode: Indices, shape: tuple[int, int]) -> Indices:
    """`recode` gives the grid's code for each text of each batch's own dictionary, in turn."""
    codes = np.zeros(shape, np.int32)
    row = text = 0
    for cells, _, widths in batches:
        own = codes[row : row + len(widths)]
        own[np.arange(shape[1]) < widths[:, None]] = recode[text:][cells.indices.to_numpy()]
        row, text = row + len(widths), text + len(cells.dictionary)
    return codes
