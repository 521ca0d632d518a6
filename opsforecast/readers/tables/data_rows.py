"""Tells a sheet's rows of data from its titles, totals and notes, and cuts it into tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, NoTableError
from opsforecast.readers.grid import BLANK, Grid, Indices, Mask, distinct
from opsforecast.readers.limits import MAX_SKIPPED_IN_A_ROW, MAX_SKIPPED_LINES, check_limit
from opsforecast.readers.parse.dates import looks_like_date
from opsforecast.readers.parse.titles import Facts, facts_of, years_in
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.tables.headers import Heading, find_heading, header_score
from opsforecast.readers.vocabulary.words import (
    COORDINATE_ROLES,
    DATE_ROLES,
    MONTHS,
    STATION_ROLES,
    Role,
    fold,
    is_summary,
    role_of,
)

_SUMMARY = "total or other summary"
_TITLE_KEYS = (Role.STATION, Role.STATION_NAME, Role.YEAR, *COORDINATE_ROLES)
_ALL_STATIONS = re.compile(
    r"(sub ?|grand )?(total|suma?|soma|promedio|media|average|mean|m(ax|in)im(o|a|um))"
    r"( (an|mens|gener|geral|estatal|estadual|regional|nacional)\w*)?"
)
# Not a spreadsheet's #N/A or #REF!.
_COMMENT = re.compile(r"#(?!N/|\S*[!?]$)|//")


@dataclass(frozen=True)
class Table:
    grid: Grid
    heading: Heading
    rows: Indices  # the grid's rows of data
    titles: list[str]
    facts: Facts
    footnotes: list[str]
    # By row, where a format has flags of its own: indices into FLAGS.
    flags: Indices | None = None

    @property
    def lines(self) -> Indices:
        return self.grid.lines[self.rows]

    def codes(self, column: Column) -> Indices:
        if column.index >= self.grid.codes.shape[1]:
            return np.zeros(len(self.rows), np.int32)
        codes: Indices = self.grid.codes[self.rows, column.index]
        return codes

    def keys(self, column: Column) -> Indices:
        """The codes of years, dates or stations, which may be written only on change."""
        codes = self.codes(column)
        if not _is_written_on_change(codes):
            return codes
        return codes[np.maximum.accumulate(np.where(codes != BLANK, np.arange(len(codes)), 0))]


def find_tables(grid: Grid, context: Context, heading: Heading | None = None) -> list[Table]:
    """The sheet's tables from the top down. A format that knows its header passes it."""
    heading = heading or find_heading(grid, 0, context)
    tables: list[Table] = []
    start = 0
    while heading:
        for row in range(start, heading.start):
            if not heading.starts_data:
                _check_is_not_data(grid, row)
            context.skip(grid, row, "title")
        cutter = _Cutter(grid, heading, context, tables[-1].facts if tables else Facts())
        tables += cutter.tables([grid.row_text(row) for row in range(start, heading.start)])
        start, heading = cutter.stop, cutter.next_heading
    if not tables:
        raise NoTableError(
            "no table of dated values was found. It needs a header such as date,rainfall or "
            "year,Jan,Feb,... with rows below it. Name a column of dates with "
            "--column HEADER=date, or describe the table with --first-row, --headers and "
            "--date-format"
        )
    return tables


def _check_is_not_data(grid: Grid, title_row: int) -> None:
    codes = grid.codes[title_row]
    if grid.is_number[codes[1:]].any() and looks_like_date(grid.row(title_row)[0]):
        raise ReadError(
            "the row has a date and values, but is above the header; say where the table starts "
            "with --header-row and --first-row",
            line=grid.line(title_row),
        )


def _telling_words(titles: list[str]) -> set[str]:
    """Without what changes from page to page, or from month to month."""
    words = {word for title in titles for word in fold(title).split()}
    return {word for word in words if word.isalpha() and word not in MONTHS}


def _is_written_on_change(codes: Indices) -> bool:
    return 2 * int(np.count_nonzero(codes)) <= len(codes)


class _Cutter:
    """The tables under one heading: titles that name another station or year start a new one."""

    def __init__(self, grid: Grid, heading: Heading, context: Context, facts: Facts) -> None:
        self._grid, self._heading, self._context, self._facts = grid, heading, context, facts
        self._header = grid.codes[heading.start : heading.end]
        self.stop = len(grid)
        self.next_heading: Heading | None = None

    def tables(self, titles: list[str]) -> Iterator[Table]:
        is_data = self._data_rows()
        others = np.flatnonzero(~is_data[self._heading.end :]) + self._heading.end
        start, footnotes = self._heading.end, []
        for run in np.split(others, np.flatnonzero(np.diff(others) > 1) + 1) if len(others) else []:
            between = self._pass_over(run)
            if self.next_heading:
                break
            if run[-1] + 1 == len(is_data):
                footnotes = between
                continue
            facts = facts_of(between)
            self._check_is_explained(run, titles, between, facts)
            if self._starts_table(run, facts):
                yield from self._table(is_data, start, run[0], titles, [])
                titles = between if is_data[start : run[0]].any() else titles + between
                start = run[0]
        yield from self._table(is_data, start, self.stop, titles, footnotes)

    def _starts_table(self, rows: Indices, facts: Facts) -> bool:
        """A remark between two dated rows may mention the rain or a year, and changes nothing."""
        if facts.station.id or facts.station.name:
            return True
        if self._heading.having(Role.DATE) and not any(map(self._is_header, rows)):
            return False
        needs_year = not self._heading.having(Role.DATE, Role.YEAR)
        return bool(facts.variables or facts.unit_titles or (facts.years and needs_year))

    def _check_is_explained(
        self, rows: Indices, above: list[str], titles: list[str], now: Facts
    ) -> None:
        """A block under a title of its own may be another station's, and must not be joined."""
        if not (above and titles and self._is_header(rows[-1])):
            return
        before = facts_of(above).over(self._facts)
        is_named = now.station.id or now.station.name or self._heading.having(*STATION_ROLES)
        if is_named or not now.variables <= before.variables:
            return
        words, earlier = _telling_words(titles[-1:]), _telling_words(above)
        if words - earlier and _telling_words(above[-1:]) - words:
            raise ReadError(
                f"it is unclear whether {titles[-1][:60]!r} names another station. If so, start "
                "each block with a title such as Station: NAME, or read it by itself with --skip "
                "FIRST-LAST and --station. Only if not, leave the title out with --skip TEXT",
                line=self._grid.line(int(rows[-1])) - 1,
            )

    def _table(
        self, is_data: Mask, start: int, stop: int, titles: list[str], footnotes: list[str]
    ) -> Iterator[Table]:
        rows = np.flatnonzero(is_data[start:stop]) + start
        if len(rows):
            self._facts = facts_of(titles).over(self._facts)
            yield Table(self._grid, self._heading, rows, titles, self._facts, footnotes)

    def _data_rows(self) -> Mask:
        grid, heading = self._grid, self._heading
        body = grid.codes[heading.end :]
        keys = [body[:, column.index] for column in _date_columns(heading)]
        if keys:
            is_data = grid.is_date_part[keys[-1]]
            if (times := heading.having(Role.TIME)) and _is_written_on_change(keys[-1]):
                is_data |= (keys[-1] == BLANK) & (body[:, times[0].index] != BLANK)
            for key in keys[:-1]:
                is_data &= grid.is_date_part[key] | (key == BLANK)
        else:
            is_data = grid.is_number[body[:, 1:]].any(axis=1) & (body[:, 2:] != BLANK).any(axis=1)
        for column in [] if heading.is_plain else heading.having(*STATION_ROLES):
            codes = distinct(body[:, column.index])
            totals = [bool(_ALL_STATIONS.fullmatch(fold(text))) for text in grid.texts_of(codes)]
            is_data &= ~np.isin(body[:, column.index], codes[np.array(totals, bool)])
        is_data &= ~self._are_year_titles(body)
        for header in self._header:
            alike = np.flatnonzero(body[:, -1] == header[-1])
            is_data[alike[(body[alike] == header).all(axis=1)]] = False
        return np.concatenate([np.zeros(heading.end, bool), is_data])

    def _are_year_titles(self, body: Indices) -> Mask:
        """A year alone on its row, or a header that starts with one, above days or months."""
        if self._heading.having(Role.DATE, Role.YEAR):
            return np.zeros(len(body), bool)
        codes = distinct(body[:, 0])
        is_year = [bool(years_in(text)) for text in self._grid.texts_of(codes)]
        has_numbers = self._grid.is_number[body[:, 1:]].any(axis=1)
        return np.isin(body[:, 0], codes[np.array(is_year, bool)]) & ~has_numbers

    def _pass_over(self, rows: Indices) -> list[str]:
        """Record rows that are not data, up to a new header, and return the titles among them."""
        skipped = self._context.remarks.skipped
        reasons: dict[int, str] = {}
        ends_table = rows[-1] + 1 == len(self._grid) or any(map(self._is_header, rows[:50]))
        for row in map(int, rows):
            check_limit(len(skipped) + len(reasons), MAX_SKIPPED_LINES, "lines that are not data")
            check_limit(len(reasons), MAX_SKIPPED_IN_A_ROW, "lines in a row that are not data")
            if self._is_header(row):
                reasons[row] = "repeated header"
            elif heading := self._heading_at(row):
                first_title = max((r + 1 for r in reasons if reasons[r] != "text"), default=rows[0])
                self.stop, self.next_heading = int(first_title), heading
                break
            elif ends_table and _is_statistic(self._grid, row, self._heading):
                reasons[row] = _SUMMARY
            else:
                reasons[row] = _reason_to_skip(self._grid, row, self._heading)
        for row in (row for row in reasons if row < self.stop):
            self._context.skip(self._grid, row, reasons[row])
        return [self._grid.row_text(row) for row in reasons if reasons[row] == "text"]

    def _is_header(self, row: int) -> bool:
        return bool((self._header == self._grid.codes[row]).all(axis=1).any())

    def _heading_at(self, row: int) -> Heading | None:
        if not header_score(self._grid.row(row), self._context):
            return None
        heading = find_heading(self._grid, row, self._context)
        return heading if heading and heading.start == row and heading.end > row else None


def _reason_to_skip(grid: Grid, row: int, heading: Heading) -> str:
    """Why a row without a date is no loss. A row that may hold a value is refused."""
    cells = grid.row(row)
    filled = [cell for cell in cells if cell]
    numbers = int(grid.is_number[grid.codes[row]].sum())
    names = [cells[column.index] for column in heading.having(*STATION_ROLES, Role.VARIABLE)]
    if any(_is_summary(cell, is_name=cell in names) for cell in filled[:3]):
        return _SUMMARY if numbers else "text"
    if _is_title(filled) or not _may_hold_values(filled, numbers, heading, grid.separator):
        return "text"
    written = " ".join(cells[column.index] for column in _date_columns(heading)).strip()[:60]
    cause = f"{written!r} is not a date" if written else "the row has values but no date"
    line = grid.line(row)
    form = ", or give the dates' form with --date-format" if re.search(r"\d", written) else ""
    raise ReadError(f"{cause}; correct the row{form}. --skip {line} leaves it out", line=line)


def _is_statistic(grid: Grid, row: int, heading: Heading) -> bool:
    """Below the last year or day, words and a row of numbers. A month could be misspelt."""
    filled = [cell for cell in grid.row(row) if cell]
    return (
        {column.role for column in _date_columns(heading)} in ({Role.YEAR}, {Role.DAY})
        and not re.search(r"\d", filled[0])
        and not _is_title(filled)
        and grid.is_number[grid.codes[row]].sum() >= 6
    )


def _is_summary(cell: str, *, is_name: bool) -> bool:
    """A station such as Max Planck only starts like a row of maxima."""
    return bool(_ALL_STATIONS.fullmatch(fold(cell))) if is_name else is_summary(cell)


def _is_title(filled: list[str]) -> bool:
    first = filled[0]
    is_labelled = bool(re.match(r"[^\W\d][^:]*:(\s|$)", first)) or role_of(first) in _TITLE_KEYS
    return is_labelled or bool(_COMMENT.match(first) or (len(filled) == 1 and years_in(first)))


def _may_hold_values(filled: list[str], numbers: int, heading: Heading, separator: str) -> bool:
    if separator == " " and not filled[0][0].isdigit():
        return 2 * numbers >= len(filled) > 1
    starts_like_date = len(filled) > 1 and bool(re.match(r"\d+[-/.]\d", filled[0]))
    is_full = len(filled) == heading.width > 2 and bool(_date_columns(heading))
    return bool(numbers) or starts_like_date or is_full


def _date_columns(heading: Heading) -> list[Column]:
    """The columns that date a row, from the coarsest to the finest."""
    if dates := heading.having(Role.DATE):
        return dates[:1]
    return [column for role in DATE_ROLES for column in heading.having(role)[:1]]
