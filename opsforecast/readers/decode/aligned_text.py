"""Text whose columns are set apart by spaces.

Spaces do not mark an empty cell. Where the columns are aligned, a short row's cells are placed by
their position; elsewhere the row stays short, and is refused later. `pandas.read_fwf` needs every
line aligned, which typed files and their titles seldom are.
"""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from opsforecast.readers.grid import Batch, batch_of_lists, batches_of_rows, matches
from opsforecast.readers.vocabulary.words import Role, role_of

Span = tuple[int, int]

# One cell: a quotation, a unit in brackets, a time with its "p. m.", or a word. A missing code may
# fill its whole field and touch the number before it.
_CELL = re.compile(
    r'"[^"]*"|\([^()]{0,20}\)|\d+:[\d:]+ ?(?:[AaPp]\.? ?[Mm]\.?|[ap])(?!\S)'
    r"|-?[\d.]+(?=-99+\.9)|\S+"
)
_NEEDS_CARE = re.compile(r'["(]|:\d\d(?: |[AaPp]\. )[AaPpMm]|\d-99+\.9')
_HALF_DAY = r"(?i)(:\d\d) ?([ap])(?:\.? ?m\.?)?(\s|$)"
_LEADING_WORDS = re.compile(r"\s*([^\W\d]\S*(?: [^\W\d]\S*)*)")
_DIGIT = re.compile(r"\d")


def _is_numeric(line: str) -> bool:
    words = line.split()
    numbers = sum(bool(_DIGIT.search(word)) for word in words)
    return (
        len(words) > 1 and ": " not in line and (2 * numbers >= len(words) or words[0][0].isdigit())
    )


class SpacedColumns:
    def __init__(self, sample: list[str]) -> None:
        data_lines = [line for line in sample if _is_numeric(line)]
        dated = [line for line in data_lines if line.lstrip()[0].isdigit()]
        lines = dated if 2 * len(dated) > len(data_lines) else data_lines
        names = {match[1].count(" ") for line in lines if (match := _LEADING_WORDS.match(line))}
        self._names_have_spaces = len(names) > 1
        rows = [self._cells(line) for line in lines]
        counts = Counter(len(row) for row in rows)
        repeated = [count for count, times in counts.items() if times > 1]
        self._width = max(repeated or counts, default=0)
        full = [row for row in rows if len(row) == self._width]
        self._spans = _aligned_spans(full)
        self._right_aligned = len({tuple(span[1] for _, span in row) for row in full}) == 1
        first = full[0] if full else []
        self._clock = next((i for i, (text, _) in enumerate(first) if ":" in text), 0)

    def batches(self, first: int, block: str) -> Iterable[Batch]:
        """A block of full rows of plain words is split at once."""
        lines = pc.split_pattern(pa.array([block]), "\n").flatten()
        joined = pc.replace_substring_regex(lines, _HALF_DAY, r"\1\2\3") if ":" in block else lines
        joined = pc.ascii_trim_whitespace(joined)
        batch = batch_of_lists(pc.ascii_split_whitespace(joined), first + np.arange(len(lines)))
        is_plain = matches(joined, r'\d[^"(]*').all() and not re.search(r"-(?<=\d-)99+\.9", block)
        if not self._width or (is_plain and (batch.widths == self._width).all()):
            return [batch]
        return batches_of_rows(enumerate(map(self._split, lines.to_pylist()), first))

    def _split(self, line: str) -> list[str]:
        if not (words := line.split()):
            return words
        if len(words) == self._width and not _NEEDS_CARE.search(line) and words[0][0].isdigit():
            return words
        cells = self._cells(line)
        words = [text for text, _ in cells]
        if len(cells) == self._width and not (self._spans[1:] and cells[0][1] > self._spans[1]):
            return words
        if self._is_header_without_clock(words):
            return [*words[: self._clock], "time", *words[self._clock :]]
        if self._spans and (placed := self._placed(cells, is_data=_is_numeric(line))):
            return placed
        phrases = re.split(r"\s{2,}", line.strip())
        return phrases if len(phrases) == self._width else words

    def _cells(self, line: str) -> list[tuple[str, Span]]:
        line = line.expandtabs()
        cells: list[tuple[str, Span]] = []
        name = _LEADING_WORDS.match(line) if self._names_have_spaces and _is_numeric(line) else None
        if name:
            cells.append((name[1], name.span(1)))
        for match in _CELL.finditer(line, name.end() if name else 0):
            text, span = match[0].strip('"'), match.span()
            if text.startswith("(") and cells and not cells[-1][0].startswith("("):
                before, (start, end) = cells[-1]
                if span[0] - end <= 1:
                    cells[-1] = (f"{before} {text}", (start, span[1]))
                    continue
            cells.append((text, span))
        return cells

    def _is_header_without_clock(self, words: list[str]) -> bool:
        """One header, such as `timestamp`, above both the date and the time."""
        if not self._clock or len(words) != self._width - 1:
            return False
        roles = [role_of(word) for word in words]
        return roles[self._clock - 1] is Role.DATE and Role.TIME not in roles

    def _placed(self, cells: list[tuple[str, Span]], *, is_data: bool) -> list[str] | None:
        """Each cell under its column, or None if the positions leave a doubt."""
        placed = [""] * self._width
        previous_end = 0
        for text, (start, end) in cells:
            overlaps = [min(end, right) - max(start, left) for left, right in self._spans]
            column = overlaps.index(max(overlaps))
            if max(overlaps) <= 0 and self._right_aligned:
                column = next((i for i, span in enumerate(self._spans) if span[1] >= end), column)
            if is_data and sum(overlap > 0 for overlap in overlaps) != 1:
                return None
            if placed[column] and (is_data or start - previous_end > 1):
                return None
            placed[column] = f"{placed[column]} {text}".lstrip()
            previous_end = end
        return placed


def _aligned_spans(rows: list[list[tuple[str, Span]]]) -> list[Span]:
    """The positions that each column covers; none unless they are padded and never overlap."""
    spans = [
        (min(span[0] for _, span in column), max(span[1] for _, span in column))
        for column in zip(*rows, strict=True)
    ]
    gaps = (row[i][1][0] - row[i - 1][1][1] for row in rows for i in range(1, len(row)))
    apart = all(spans[i - 1][1] <= spans[i][0] for i in range(1, len(spans)))
    return spans if apart and any(gap > 1 for gap in gaps) else []
