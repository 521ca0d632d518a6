"""An invented issue that takes a project's overrides through their paces. It is never published."""

import pandas as pd

from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.pages.directory import MOST_IN_FULL
from opsforecast.schema.results import RESULT_TABLES, Issue

_BLANKS = {"str": "", "float64": float("nan"), "int64": 0, "bool": False}


def sample_issue() -> Issue:
    """A region in full, and enough stations for a map and a compact grid."""
    forecast = {
        **{"period": "2000-01", "lead": 1, "mean": 50, "normal": 40, "skill": 0.1},
        **{"q10": 10, "q25": 30, "q50": 45, "q75": 60, "q90": 90, "skill_low": 0.05},
        **{"p_below": 0.2, "p_near": 0.3, "p_above": 0.5},
    }
    rows: dict[str, list[Row]] = {name: [] for name in RESULT_TABLES}
    for number in range(MOST_IN_FULL["stations"] + 2):
        key = {"station": str(number), "variable": "rainfall", "frequency": "monthly"}
        kind = "station" if number else "region"
        rows["series"].append(key | {"kind": kind, "latitude": number / 9, "longitude": 9})
        rows["models"].append(key | {"status": "ok"})
        rows["forecasts"].append(key | forecast)
        rows["seasons"].append(key | forecast)
    tables = {
        name: pd.DataFrame(
            [{c: row.get(c, _BLANKS[dtype]) for c, dtype in columns.items()} for row in rows[name]],
            columns=list(columns),
        ).astype(columns)
        for name, columns in RESULT_TABLES.items()
    }
    return Issue("2000-01", revision=2, issued_on="2000-01-01", version="0", tables=tables)
