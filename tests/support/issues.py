"""Invented issues of January 1990, whose every figure a test can set."""

import json
from dataclasses import dataclass, field

import pandas as pd

from opsforecast.periods import Frequency
from opsforecast.schema.results import RESULT_TABLES, Issue

NAN = float("nan")
BLANKS = {"str": "", "float64": NAN, "int64": 0, "bool": False}

WET = {"p_below": 0.17, "p_near": 0.31, "p_above": 0.52}
DRIER = {"p_below": 0.47, "p_near": 0.32, "p_above": 0.21}
EVEN = {"p_below": 0.32, "p_near": 0.33, "p_above": 0.35}
NO_SKILL = {"skill": -0.01, "skill_low": -0.04, "skill_high": 0.02}
DESERT = {
    **dict.fromkeys(["q10", "q25", "q50", "q75", "q90"], 0.0),
    **dict.fromkeys(["p_below", "p_near", "p_above", "lower_tercile", "upper_tercile"], NAN),
    **{"mean": 0.6, "normal": 0.2, "anomaly_percent": 200, "normally_dry": True, "p_dry": 0.998},
    **{"spi_q50": NAN, "p_drought": NAN},
}


@dataclass
class Invented:
    """A series. Each dictionary replaces fields of the rows that it is named after."""

    station: str = "17001"
    variable: str = "rainfall"
    frequency: Frequency = Frequency.MONTHLY
    about: dict = field(default_factory=dict)
    model: dict = field(default_factory=dict)
    outlook: dict = field(default_factory=dict)  # every forecast, and the three months
    season: dict = field(default_factory=dict)
    checks: list = field(default_factory=list)
    outcomes: list = field(default_factory=list)
    periods: int = 12

    def rows(self):
        start = self.frequency.parse("1990-01")
        ahead = {
            lead: self.frequency.label(start + lead - 1) for lead in range(1, self.periods + 1)
        }
        past = [self.frequency.label(start - back) for back in range(24, 0, -1)]
        has_season = ahead and self.frequency is Frequency.MONTHLY
        season = _outlook("1990-01", 1, scale=3) | self.outlook | self.season
        return {
            "series": [self._about() | self.about],
            "models": [_model(past[-1]) | self.model],
            "checks": [_PASSED | check for check in self.checks or [{}]],
            "forecasts": [_outlook(period, lead) | self.outlook for lead, period in ahead.items()],
            "seasons": [season] if has_season else [],
            "exceedances": [
                {"period": period, "lead": lead, "amount": 100, "probability": 0.234}
                for lead, period in ahead.items()
            ],
            "history": [_observed(period, number) for number, period in enumerate(past)],
            "skill": [_SKILL],
            "outcomes": self.outcomes,
        }

    def _about(self):
        return {
            "kind": "station",
            "name": f"Pozo {self.station}",
            "unit": {"rainfall": "mm", "radiation": "W/m²"}.get(self.variable, "°C"),
            "aggregation": "sum" if self.variable == "rainfall" else "mean",
            "credits": json.dumps(["Invented Water Board"]),
        }


def region(name, members, **fields):
    about = {"kind": "region", "name": name, "members": json.dumps(dict.fromkeys(members, 1))}
    return Invented(name.lower(), about=about, **fields)


def network(stations, regions=0):
    """Stations on a grid, shared out among regions, with every kind of signal."""
    outlooks = [WET, DRIER, EVEN, NO_SKILL, DESERT]
    ids = [f"{number:05d}" for number in range(stations)]
    return [
        *(region(f"Cuenca {n}", ids[n::regions], outlook=outlooks[n % 5]) for n in range(regions)),
        *(
            Invented(
                station,
                about={"latitude": 18 + n % 17 / 5, "longitude": -100 + n // 17 / 5},
                outlook=outlooks[n % 5],
            )
            for n, station in enumerate(ids)
        ),
    ]


def issue_of(*series, revision=1):
    rows = {name: [] for name in RESULT_TABLES}
    for one in series:
        key = {"station": one.station, "variable": one.variable, "frequency": str(one.frequency)}
        for name, table in one.rows().items():
            blank = {column: BLANKS[dtype] for column, dtype in RESULT_TABLES[name].items()}
            rows[name] += [blank | key | row for row in table]
    tables = {
        name: pd.DataFrame(rows[name], columns=list(columns)).astype(columns)
        for name, columns in RESULT_TABLES.items()
    }
    return Issue("1990-01", revision, "1990-01-10", "9.8.7", tables)


_PASSED = {"model": "ar(1)", "published": True, "check": "ljung_box", "verdict": "pass"}
_SKILL = {
    **{"lead": 1, "cases": 120, "coverage80": 0.81},
    **{"crps_skill": 0.07, "crps_skill_low": 0.03, "crps_skill_high": 0.11},
}


def _model(last_observed):
    return {
        **{"status": "ok", "model": "ar(1)", "normal_from": 1960, "normal_to": 1989},
        **{"first_observed": "1950-01", "last_observed": last_observed, "observed": 2000},
    }


def _outlook(period, lead, scale=1):
    """January: median 71.4, 80% range 31.2 to 140.7, mean 80.4, normal 64. Then 10 more a month."""
    amounts = {"q10": 31.2, "q25": 50, "q50": 71.4, "q75": 101, "q90": 140.7, "mean": 80.4}
    amounts |= {"normal": 64, "normal_median": 57, "lower_tercile": 45, "upper_tercile": 72}
    amounts = {name: scale * amount + 10 * (lead - 1) for name, amount in amounts.items()}
    return {
        **{"period": period, "lead": lead, "steps_ahead": lead, "p_dry": 0.001},
        **amounts,
        "anomaly": amounts["mean"] - amounts["normal"],
        "anomaly_percent": 100 * (amounts["mean"] / amounts["normal"] - 1),
        **WET,
        **{"skill": 0.07, "skill_low": 0.03, "skill_high": 0.11, "skill_cases": 120},
        **{"spi_q50": 0.44, "p_drought": 0.062},
    }


def _observed(period, number):
    normal = {"normal": 60, "lower_tercile": 45, "upper_tercile": 72}
    return {"period": period, "value": 20 + number * 37 % 90, "spi3": -1.26, **normal}
