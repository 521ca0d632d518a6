"""Tables that could be read, but would then give wrong numbers."""

import re

import numpy as np

from opsforecast.errors import ReadError
from opsforecast.readers.context import Entries
from opsforecast.readers.grid import Indices
from opsforecast.readers.layout.calendar_columns import Spread
from opsforecast.readers.layout.calendars import runs_past_december
from opsforecast.readers.layout.value_times import Stamps
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.tables.data_rows import Table
from opsforecast.readers.vocabulary.words import DATE_ROLES, Role, fold

# One header of the first kind makes a table of forecasts, as do two of the others.
_OF_FORECASTS = {
    "certain": r"lead ?(time|month)s?( \w+)?|ens(emble)? ?(member|mean)\w*|realization|ensemble"
    r"|(forecast|fcst) ?(month|period|reference time|start|lead)|miembro|membro|member",
    "model": r"model[oe]?s?( (name|id))?|system|centre",
    "start": r"(start|init\w*|issued?|run|inicio|emision|emissao)( (date|time|month))?",
    "target": r"target( \w+)?|valid( (time|date))?|leads?|horizon(te)?|plazo|antelacion",
}


def check_no_absent_cells(table: Table, spread: Spread | None, stamps: Stamps) -> None:
    """A short row is in doubt if spaces part its cells, or if the file stops within it."""
    grid = table.grid
    widths = grid.widths[table.rows]
    short = (widths < table.heading.width) & (widths > 1)
    if spread:
        indices = np.array([column.index for column in spread.columns])
        short &= ((indices >= widths[:, None]) & stamps.exists).any(axis=1)
        short[-1] = False  # the year or the month under way
    if grid.separator == " " and short.any():
        cause = "the row has fewer cells than the header, and spaces do not show which is absent"
        line = int(table.lines[short.argmax()])
        advice = f"if the columns have fixed widths, give --widths. --skip {line} leaves it out"
        raise ReadError(f"{cause}; {advice}", line=line)
    is_last = table.rows[-1] == len(grid) - 1 and len(short) > 1
    if grid.ends_mid_line and is_last and short[-1] and not short[:-1].any():
        raise ReadError("the file is cut off in its last row", line=int(table.lines[-1]))


def check_no_extra_cells(table: Table) -> None:
    """Cells beyond the header mean that a row's values are not under their own headers."""
    grid = table.grid
    extra = grid.codes[table.rows, table.heading.width :]
    # In a workbook cells cannot shift, and people keep their sums beside the table.
    shifted = extra.any(axis=1) if grid.separator == " " else grid.is_number[extra].any(axis=1)
    if grid.separator and shifted.any():
        hint = "; name every column with --headers" if shifted.mean() > 0.9 else "; correct it"
        hint += ". A decimal comma needs quotes or semicolons" if grid.separator == "," else ""
        raise ReadError(
            f"the row has more cells than the header{hint}", line=int(table.lines[shifted.argmax()])
        )


def check_not_side_by_side(table: Table) -> None:
    """The values of a second table would get the dates of the first."""
    firsts: dict[str, Column] = {}
    for column in table.heading.having(*DATE_ROLES, None):
        first = firsts.setdefault(fold(re.sub(r"(?<=\S)\d$", "", column.header)), column)
        if first is column or not first.role or not first.header:
            continue
        codes = table.codes(column)
        differs = (codes != table.keys(first)) & table.grid.is_date_part[codes]
        if differs.any():
            raise ReadError(
                f"two columns headed {first.header!r} differ, as of tables that stand side by "
                "side; read one at a time, with --headers that has - for the other's columns",
                line=int(table.lines[differs.argmax()]),
            )


def check_are_not_times(stations: list[str], table: Table) -> None:
    """Headers that pass for stations may be hours, or years beside one year of typed dates."""
    line = table.grid.line(table.heading.start)
    if len(stations) == 24 and all(re.fullmatch(r"(?i)h?\d\d?(:00)*h?", s) for s in stations):
        raise ReadError("a column for each hour cannot be read; use a row for each", line=line)
    years = [int(text) if re.fullmatch(r"(19|20)\d\d", text) else 0 for text in stations]
    is_run = (np.diff(years) == 1).all()
    if is_run and table.heading.having(Role.DATE) and len(table.rows) in (12, 365, 366):
        raise ReadError(
            "the columns seem to be years, but the dates have a year of their own; describe them "
            "without it, as in --date-format 2024-%m-%d. Only if the columns are stations, "
            'name each with --column "ID=rainfall"',
            line=line,
        )


def check_calendar_years(days: Indices, lines: Indices) -> None:
    """Rows that run on from December to January under one year are of a hydrological year."""
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(int)
    rows = np.sort(np.unique(months, return_index=True)[1])
    steps = np.diff(months[rows], prepend=months[0] - 1)
    # In alphabetical order, too, enero follows diciembre.
    wraps = (steps[1:] == -11) & (steps[:-1] == 1) & (months[rows[1:]] % 12 == 0)
    if wraps.any():
        first_month = int(months[rows[0]]) % 12 + 1
        raise runs_past_december(first_month, int(lines[rows[1 + wraps.argmax()]]))


def check_not_running_total(column: Column, entries: Entries) -> None:
    """Rain called accumulated is each interval's in some files, and a running total in others."""
    is_called_so = re.search(r"\b(ac?)?cum|\b(ytd|year|storm)|daily ?rain", fold(column.header))
    if not (is_called_so or column.is_sampled):
        return
    values = entries["value"][np.lexsort((entries["clock"], entries["day"]))]
    values = values[~np.isnan(values)]
    after_rain = np.diff(values)[values[:-1] > 0]
    if len(after_rain) >= 10 and (after_rain >= 0).mean() > 0.9 and (after_rain > 0).any():
        raise ReadError(
            f"{column.header!r} is a running total, and each interval's own rain is needed; "
            "if another column has that, name it with --column HEADER=rainfall",
            line=int(entries["line"][0]),
        )


def check_is_observed(table: Table) -> None:
    """A model's forecast must never pass for what a gauge measured."""
    headers = [column.header for column in table.heading.columns]
    kinds = {
        kind: header
        for header in headers
        for kind, form in _OF_FORECASTS.items()
        if re.fullmatch(form, fold(header))
    }
    is_tagged = any(re.search(r"cpt:[SL] ?=", title) for title in table.titles)
    if "certain" in kinds or len(kinds) > 1 or is_tagged:
        shown = ", ".join(map(repr, kinds.values())) or "cpt:S and cpt:L"
        raise ReadError(
            f"this is a table of forecasts, by {shown}, and is never read as observations. "
            "`ingest` takes forecasts as CSV with model,variable,station,start,period,value",
            line=table.grid.line(table.heading.start),
        )
