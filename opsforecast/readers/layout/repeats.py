"""Why a table has several values for one instant. Mostly, a column was not recognised."""

import re

import numpy as np
import pandas as pd

from opsforecast.readers.grid import Indices
from opsforecast.readers.layout.value_times import Stamps
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.tables.data_rows import Table
from opsforecast.readers.vocabulary.variable_names import meaning_of, variable_mentioned
from opsforecast.readers.vocabulary.words import STATION_ROLES, Role

_UNUSED = (None, Role.IGNORE, *STATION_ROLES)


def telling_column(table: Table, rows: Indices, kinds: Indices) -> Column | None:
    """The column that best tells apart those of these rows that are of one kind."""
    kinds = pd.factorize(kinds)[0].astype(np.int64)
    repeats, most = len(rows) - int(kinds.max()) - 1, int(np.bincount(kinds).max())
    found = []
    for column in table.heading.having(*_UNUSED) if 5 * repeats >= len(rows) else ():
        codes = table.codes(column)[rows]
        values = pd.unique(codes)
        left = len(rows) - len(pd.unique(kinds * len(table.grid.texts) + codes))
        is_text = not table.grid.is_number[values].any()
        # A column of measurements, or one that counts the rows, also differs from row to row.
        is_few = len(values) <= 2 * most and not meaning_of(column.header)
        if left <= repeats / 10 and (is_few or (is_text and 2 * len(values) <= len(rows))):
            found.append((left, not is_text, len(values), column.index))
    best = min(found)[-1] if found else None
    return next((column for column in table.heading.columns if column.index == best), None)


def explain_repeats(
    table: Table, rows: Indices, stamps: Stamps, owner: Column | None
) -> tuple[str, dict[str, str]] | None:
    """What to say of that column, and the `--column` that would settle it.

    `owner` is the column that names the stations so far.
    """
    column = telling_column(table, rows, stamps.instants[rows])
    if column is None:
        return None
    texts = table.grid.texts_of(pd.unique(table.codes(column)[rows]))
    role = _likely_role(column, texts)
    columns = {name_of(column): str(role)}
    if owner and role is Role.STATION:
        columns = {name_of(owner): str(role)} | columns
    shown = ", ".join(text[:30] for text in texts[:4]) + ", ..." * (len(texts) > 4)
    options = " ".join(f'--column "{header}={name}"' for header, name in columns.items())
    cause = f"the dates repeat for each value of the column {name_of(column)!r} ({shown})"
    return f"{cause}. If it gives each row's {role}, give {options}", columns


def name_of(column: Column) -> str:
    return column.header or f"column {column.index + 1}"


def _likely_role(column: Column, texts: list[str]) -> Role:
    if any(map(variable_mentioned, texts[:50])):
        return Role.VARIABLE
    if all(re.match(r"\d\d?[:h]\d\d", text) for text in texts):
        return Role.TIME
    numbers = {int(text) for text in texts if re.fullmatch(r"[0-9]{1,4}", text)}
    if len(numbers) == len(texts) and column.role not in STATION_ROLES:
        for role, series in (
            (Role.TIME, (range(24), range(1, 25), range(0, 24, 3), range(0, 24, 6))),
            (Role.DAY, (range(1, 32),)),
            (Role.MONTH, (range(1, 13),)),
        ):
            if numbers in map(set, series):
                return role
    return Role.STATION
