"""The tables of results that the lake holds for each revision of an issue.

Each table also has the columns of a `SeriesKey`. Periods are labels such as `1990-01`, amounts are
in the variable's unit, and probabilities and skill scores are fractions. What does not apply is
NaN, or an empty text.
"""

from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

Columns = dict[str, str]

QUANTILE_LEVELS = tuple(percent / 100 for percent in range(5, 100, 5))
QUANTILE_COLUMNS = [f"q{percent:02d}" for percent in range(5, 100, 5)]


def _all(dtype: str, *names: str) -> Columns:
    return dict.fromkeys(names, dtype)


class Status(StrEnum):
    """What was published for a series."""

    OK = "ok"  # the pinned or default model
    FALLBACK = "fallback"  # a later candidate, because the first was turned down
    CLIMATOLOGY = "climatology"
    NONE = "none"  # no forecast


class Reason(StrEnum):
    """Why the status is not `ok`."""

    NONE = ""
    FAILED_CHECKS = "failed_checks"
    FIT_ERROR = "fit_error"
    SHORT_RECORD = "short_record"
    MISSING_SEASON = "missing_season"  # some calendar month is hardly ever observed
    LITTLE_VARIATION = "little_variation"  # most of the year is dry, or always the same
    CONSTANT = "constant"
    TIMED_OUT = "timed_out"
    NO_DATA = "no_data"


# What each series is, and where its data came from.
SERIES: Columns = {
    "kind": "str",  # station or region
    "name": "str",
    **_all("float64", "latitude", "longitude", "elevation"),
    "members": "str",  # a region's stations and their weights, as a JSON object
    "unit": "str",
    "aggregation": "str",
    "credits": "str",  # a JSON list
    "satellite": "bool",
    "estimated": "int64",  # periods of the last year that rest on estimated values
    "doubted": "int64",  # and those that hold a flagged value on which nobody has decided
    "state": "str",  # of a station: not_yet_open, active, silent or closed
    "record_break": "str",  # the month of a break in its record on which nobody has decided
}

# One row a series, whether or not it has a forecast.
MODELS: Columns = {
    "status": "str",
    "reason": "str",
    "detail": "str",  # the reason in English, with its figures
    "pinned": "str",  # the specification that the configuration asked for
    "model": "str",  # the specification that was published
    "parameters": "str",  # the fitted model as JSON, enough to forecast again
    **_all("str", "first_observed", "last_observed"),
    "observed": "int64",
    "periods_behind": "int64",  # from the last observed period to the last one the issue may use
    **_all("int64", "normal_from", "normal_to"),  # the years of the normal; 0 without one
    "predictor": "str",  # the ENSO index used: nino34, rnino34, oni, roni or soi
    "predictor_period": "str",  # its last value that was used
    "predictor_value": "float64",  # that value as an anomaly
    "predictor_state": "str",  # current, late (carried forward) or dropped (too old to use)
    # Every index at hand, as a JSON list of objects: `name`, `period`, `anomaly` and `state` as
    # above, and `used`, which is false where the network's past gives it next to no weight.
    "indices": "str",
    # The latest of NOAA's official ENSO index (roni), or else of its closest stand-in at hand.
    **_all("str", "enso_index", "enso_period"),
    "enso_value": "float64",
    "outside": "str",  # the outside climate models that it gives weight to, as a JSON list
    "neighbours": "str",  # the stations that it learns from and their shares, as a JSON object
    "borrowed": "str",  # why the forecast rests mainly on them: short_record or stopped_record
    "scenario": "str",  # future input values that the forecast assumes, as a JSON object
}

CANDIDATES: Columns = {
    "model": "str",
    "aicc": "float64",
    "chosen": "bool",
    "why": "str",
}

CHECKS: Columns = {
    "model": "str",
    "published": "bool",  # false for a model that gave way to another
    "check": "str",
    "verdict": "str",
    **_all("float64", "statistic", "threshold", "p_value", "lags", "df", "n"),
    "detail": "str",
}

_OUTLOOK: Columns = {
    "period": "str",
    "lead": "int64",  # 1 is the period in which the issue begins
    "steps_ahead": "int64",  # counted from the series' last observation
    **_all("float64", "mean", *QUANTILE_COLUMNS),
    # The normal is a mean, so the anomaly is the forecast's mean less the normal.
    **_all("float64", "normal", "normal_median", "lower_tercile", "upper_tercile"),
    **_all("float64", "anomaly", "anomaly_percent", "p_below", "p_near", "p_above"),
    # The part of the anomaly that the model foresees. The rest is the luck of the normal's years.
    "foreseen_anomaly": "float64",
    "normally_dry": "bool",  # terciles and SPI mean nothing, and are NaN
    # Hindcast CRPS skill against climatology at this lead and time of year, pooled over the
    # neighbours, and its 90% interval.
    **_all("float64", "skill", "skill_low", "skill_high"),
    # The independent cases that it amounts to, and the years and stations that they come from.
    **_all("int64", "skill_cases", "skill_years", "skill_stations"),
}

FORECASTS: Columns = {**_OUTLOOK, "p_dry": "float64"}

# Totals, or means, over the three months that begin at `period`, from joint paths.
SEASONS: Columns = {
    **_OUTLOOK,
    **_all("float64", "spi_q10", "spi_q50", "spi_q90"),
    "p_drought": "float64",  # the chance of an SPI-3 of -1 or less
}

EXCEEDANCES: Columns = {
    "period": "str",
    "lead": "int64",
    **_all("float64", "amount", "probability"),
}

# The two years before the issue, gaps included, as they were known then.
HISTORY: Columns = {
    "period": "str",
    **_all("float64", "value", "normal", "lower_tercile", "upper_tercile"),
    "spi3": "float64",  # of the three months that end at `period`
}

# Hindcast scores for each lead. `_low` and `_high` are the limits of a 90% bootstrap interval.
SKILL: Columns = {
    **_all("int64", "lead", "cases"),
    **_all("float64", "crps_skill", "crps_skill_low", "crps_skill_high"),
    **_all("float64", "rpss", "rpss_low", "rpss_high"),
    **_all("float64", "mse_skill", "mse_skill_low", "mse_skill_high"),
    **_all("float64", "roc_area", "reliability", "coverage80", "mae"),
    # CRPS skill of the three months that begin at this lead.
    **_all("float64", "season_skill", "season_skill_low", "season_skill_high"),
    "season_cases": "int64",
}

# One series' hindcast. It belongs to no issue: the lake keeps the latest, to be extended.
HINDCAST: Columns = {
    **_all("str", "station", "variable", "frequency", "period"),
    "lead": "int16",
    **_all("float32", *QUANTILE_COLUMNS, "mean", "p_below", "p_above", "observed"),
    "tercile": "float32",  # observed: -1 below normal, 0 near, 1 above
    **_all("float32", "reference_mean", "reference_crps"),  # of climatology
    # Of the three months that begin at `period`.
    **_all("float32", "season_crps", "season_reference_crps"),
    "origin": "int32",  # the last period known, numbered as in `periods`
    "fingerprint": "int64",  # of the data and settings that the row rests on
}

# What a hindcast on request has besides. `season_` is the three months that begin at `period`.
HINDCAST_DETAIL: Columns = _all(
    "float32",
    *("p_near", "lower_tercile", "upper_tercile", "season_mean"),
    *(f"season_{name}" for name in QUANTILE_COLUMNS),
    *("season_p_below", "season_p_near", "season_p_above", "season_observed", "season_tercile"),
)

# Forecasts that were really issued, against what was then observed.
OUTCOMES: Columns = {
    "issued": "str",
    "period": "str",
    "lead": "int64",
    **_all("float64", "observed", "q10", "q50", "q90", "normal", "p_below", "p_near", "p_above"),
    **_all("float64", "skill", "skill_low"),  # as issued
    "category": "str",  # below, near or above; empty where it is normally dry
    "inside80": "bool",
    "percentile": "float64",  # the forecast's probability of no more than was observed
    "crps": "float64",
}

RESULT_TABLES: dict[str, Columns] = {
    name: {**_all("str", "station", "variable", "frequency"), **columns}
    for name, columns in {
        "series": SERIES,
        "models": MODELS,
        "candidates": CANDIDATES,
        "checks": CHECKS,
        "forecasts": FORECASTS,
        "seasons": SEASONS,
        "exceedances": EXCEEDANCES,
        "history": HISTORY,
        "skill": SKILL,
        "outcomes": OUTCOMES,
    }.items()
}

# Tables by their names in RESULT_TABLES.
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Issue:
    """One revision of the forecasts of one month. It never changes once stored."""

    issue: str
    revision: int
    issued_on: str  # the day it was stored, as 1990-01-10
    version: str  # of the program that made it
    tables: Tables
