"""Invented outlooks of 10 January 1990, for the series of `issues`."""

import pandas as pd

from opsforecast.schema.outlook import OUTLOOK_TABLES, Outlook
from support.issues import BLANKS, NAN

SEASON = {"span": "season", "period": "1989-11", "last_period": "1990-02"}
_SO_FAR = {"through": "1990-01-09", "days_observed": 9, "years": 40}
_CHANCES = {"p_below": 0.62, "p_near": 0.28, "p_above": 0.10}

_MONTH = {
    **{"span": "month", "period": "1990-01", "last_period": "1990-01", **_SO_FAR, **_CHANCES},
    **{"observed": 30, "to_date": 30, "normal_to_date": 20, "rank": 33},
    **{"q10": 45, "q90": 130, "normal": 64, "needed": 34, "p_normal": 0.71},
}
_THREE_MONTHS = _MONTH | {"span": "three_months", "last_period": "1990-03", "q10": 120, "q90": 400}
_SEASON = {
    **SEASON,
    **_SO_FAR,
    **_CHANCES,
    **{"observed": 95, "to_date": 100, "days_missing": 2, "normal_to_date": 200, "rank": 3},
    **{"q10": 150, "q90": 300, "normal": 350, "needed": 255, "p_normal": 0.04},
}
# The day, this year so far, the fan's limits, and the normal.
_ACCUMULATION = [
    ("1989-10-31", 0, NAN, NAN, 0),
    ("1989-11-30", 40, NAN, NAN, 90),
    ("1989-12-31", 70, NAN, NAN, 180),
    ("1990-01-09", 100, 100, 100, 200),
    ("1990-01-31", NAN, 115, 200, 260),
    ("1990-02-28", NAN, 150, 300, 350),
]
_SPI = {1: -0.2, 3: -1.26, 6: -1.7, 12: -2.3}


def outlook_of(*series, season=None, last_month=None):
    """`season` and `last_month` replace fields, by station."""
    rows = {name: [] for name in OUTLOOK_TABLES}
    for one in series:
        key = {"station": one.station, "variable": one.variable, "frequency": "monthly"}
        own = _rows((season or {}).get(one.station, {}), (last_month or {}).get(one.station, {}))
        for name, table in own.items():
            blank = {column: BLANKS[dtype] for column, dtype in OUTLOOK_TABLES[name].items()}
            rows[name] += [blank | key | row for row in table]
    tables = {
        name: pd.DataFrame(rows[name], columns=list(columns)).astype(columns)
        for name, columns in OUTLOOK_TABLES.items()
    }
    return Outlook("1990-01-10", tables)


def _rows(season, last_month):
    span = SEASON | {"season": season.get("season", "")}
    december = {"value": 30, "normal": 60, "category": "below", "rank": 8, "years": 40}
    return {
        "spans": [_MONTH, _THREE_MONTHS, _SEASON | season],
        "amounts": [span | {"amount": 250, "probability": 0.27}],
        "accumulation": [
            span
            | {"day": day, "to_date": so_far, "q10": low, "q90": high, "normal": normal}
            | {"past10": 0.6 * normal, "past90": 1.4 * normal}
            | {"driest": 0.3 * normal, "wettest": 1.7 * normal}
            | {"driest_year": 1957, "wettest_year": 1981}
            for day, so_far, low, high, normal in _ACCUMULATION
        ],
        "standing": [
            {"period": "1989-12", "months": months, "spi": spi}
            | (december | last_month if months == 1 else {})
            for months, spi in _SPI.items()
        ],
    }
