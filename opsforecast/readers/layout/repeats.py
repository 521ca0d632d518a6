"""Why a table has several values for one instant. Mostly, a column was not recognised."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from opsforecast.readers.grid import Indices
from opsforecast.readers.layout.value_times import Stamps
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.tables.data_rows import Table
from opsforecast.readers.vocabulary.variable_names import meaning_of, variable_mentioned
from opsforecast.readers.vocabulary.words import STATION_ROLES, Role, fold, is_summary, month_of

_UNUSED = (None, Role.IGNORE, *STATION_ROLES)
_MOST_COLUMNS = 50
_OF_VARIABLES = re.compile(r"\b(tipo|type|sensor|medida|magnitud|param\w*|var\w*|etiqueta)\b")


def explain_repeats(
    table: Table, rows: Indices, stamps: Stamps, owner: Column | None
) -> tuple[str, dict[str, str]] | None:
    """What to say of the columns that tell these rows apart, and the `--column` for them.

    `owner` is the column that names the stations so far.
    """
    roles, shown = {}, []
    for column in _telling_columns(table, rows, stamps.instants[rows]):
        texts = table.grid.texts_of(pd.unique(table.codes(column)[rows]))
        roles[_name(column)] = _likely_role(column, texts)
        examples = ", ".join(text[:30] for text in texts[:4]) + ", ..." * (len(texts) > 4)
        shown.append(f"{_name(column)!r} ({examples})")
    if not roles:
        return None
    columns = {_name(owner): str(Role.STATION)} if owner and Role.STATION in roles.values() else {}
    columns |= {name: str(role) for name, role in roles.items()}
    options = " ".join(f'--column "{name}={role}"' for name, role in columns.items())
    return (
        f"the dates repeat for each value of the column {' and of '.join(shown)}. If that is each "
        f"row's {' and '.join(dict.fromkeys(roles.values()))}, give {options}",
        columns,
    )


def _telling_columns(table: Table, rows: Indices, instants: Indices) -> tuple[Column, ...]:
    """The one column, or else the two, that leave the fewest repeats."""
    kinds = pd.factorize(instants)[0].astype(np.int64)
    repeats, most = len(rows) - int(kinds.max()) - 1, int(np.bincount(kinds).max())
    candidates = []
    for column in table.heading.having(*_UNUSED)[:_MOST_COLUMNS]:
        values = pd.unique(table.codes(column)[rows])
        is_text = not table.grid.is_number[values].any()
        # A column of measurements, or one that counts the rows, also differs from row to row.
        is_measured = any(tell(column.header) for tell in (meaning_of, month_of, is_summary))
        is_few = len(values) <= 2 * most and not is_measured
        # Records that barely overlap stand one after the other. A remark comes and goes.
        is_in_blocks = np.count_nonzero(np.diff(table.codes(column)[rows])) < len(values)
        if 5 * repeats < len(rows) and not (is_text and is_in_blocks):
            continue
        if len(values) > 1 and (is_few or (is_text and 2 * len(values) <= len(rows))):
            candidates.append((not is_text, len(values), column))
    ranked = [column for *_, column in sorted(candidates, key=lambda each: each[:2])]

    def left(columns: tuple[Column, ...]) -> int:
        joined = kinds
        for column in columns:
            joined = pd.factorize(joined * len(table.grid.texts) + table.codes(column)[rows])[0]
        return len(rows) - int(joined.max()) - 1

    for choices in (list(combinations(ranked, 1)), list(combinations(ranked[:6], 2))):
        if choices and left(best := min(choices, key=left)) <= repeats / 10:
            return best
    return ()


def _name(column: Column) -> str:
    return column.header or f"column {column.index + 1}"


def _likely_role(column: Column, texts: list[str]) -> Role:
    if any(map(variable_mentioned, texts[:50])) or _OF_VARIABLES.search(fold(column.header)):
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
