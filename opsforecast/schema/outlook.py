"""The outlook: what has been observed up to a day, joined to the forecast of what remains.

Each table also has the columns of a `SeriesKey`, and holds stations and regions alike. Months are
written `1990-01` and days `1990-01-31`. Amounts are in the variable's unit: totals for rainfall,
means for radiation. What does not apply is NaN, 0 or an empty text.
"""

from dataclasses import dataclass
from enum import StrEnum

from opsforecast.schema.keys import KEY_COLUMNS
from opsforecast.schema.results import QUANTILE_COLUMNS, Columns, Tables


class SpanKind(StrEnum):
    MONTH = "month"  # the month under way
    THREE_MONTHS = "three_months"  # it and the next two
    SEASON = "season"  # under way, or else the next time that it comes


class DroughtClass(StrEnum):
    """The usual classes of the SPI, divided at 1, 1.5 and 2 on either side of 0."""

    EXTREMELY_DRY = "extremely_dry"
    SEVERELY_DRY = "severely_dry"
    MODERATELY_DRY = "moderately_dry"
    NEAR_NORMAL = "near_normal"
    MODERATELY_WET = "moderately_wet"
    VERY_WET = "very_wet"
    EXTREMELY_WET = "extremely_wet"
    NORMALLY_DRY = "normally_dry"  # these months are too often dry to have an index


class Withheld(StrEnum):
    """Why a span has no chances, amounts or accumulation."""

    NONE = ""
    RECORD_BREAK = "record_break"  # comparisons with other years are blank too
    GAPS = "gaps"  # over 45 days of the season's earlier months are unknown


def _numbers(*names: str) -> Columns:
    return dict.fromkeys(names, "float64")


# With the series, these name one span, and join the tables.
SPAN_KEY: Columns = {
    "span": "str",  # a SpanKind
    "season": "str",  # a configured season's name; empty for a rainy season found in the record
    "period": "str",  # the first month
    "last_period": "str",
}

SPANS: Columns = {
    **SPAN_KEY,
    # So far. Before a span starts, or while nothing of it is known, these are blank.
    "through": "str",  # the last day observed
    "days_observed": "int64",
    "days_missing": "int64",  # up to `through`; they are as uncertain as the days to come
    "days_left": "int64",  # after `through`; all of them while nothing is known
    "observed": "float64",  # of the days observed
    # `observed` with the missing days at their expected value; NaN if over a quarter are missing.
    **_numbers("to_date", "normal_to_date", "percent_to_date"),
    "rank": "int64",  # of `to_date`, 1 being the lowest; 0 without one
    "years": "int64",  # that were ranked, this one included
    # At the end.
    **_numbers("mean", *QUANTILE_COLUMNS, "normal", "lower_tercile", "upper_tercile"),
    **_numbers("p_below", "p_near", "p_above"),
    "normally_dry": "bool",  # the terciles and their chances mean nothing, and are NaN
    "needed": "float64",  # the total still needed to reach the normal; 0 once it is reached
    "p_normal": "float64",  # the chance of reaching it
    "withheld": "str",  # a Withheld
}

# The chance that a span ends above each configured amount.
AMOUNTS: Columns = {**SPAN_KEY, **_numbers("amount", "probability")}

FAN_PERCENTS = (10, 25, 50, 75, 90)
PAST_PERCENTS = (10, 33, 50, 67, 90)

# A season's running total (sums only), from 0 on the eve of its first day: a row for the end of
# each month, and one for `through`. The row of `through` has both `to_date` and a fan of no width.
ACCUMULATION: Columns = {
    **SPAN_KEY,
    "day": "str",
    "to_date": "float64",  # up to `through`, with missing days at their expected value
    **_numbers(*(f"q{percent}" for percent in FAN_PERCENTS)),  # from `through` on
    "normal": "float64",
    **_numbers(*(f"past{percent}" for percent in PAST_PERCENTS)),  # of all complete past seasons
    # Three past seasons, each named by the year of its first month.
    **_numbers("driest", "wettest", "previous"),
    **dict.fromkeys(("driest_year", "wettest_year", "previous_year"), "int64"),
}

SPI_MONTHS = (1, 3, 6, 12)

# The `months` whole months that end with last month: all of SPI_MONTHS for rainfall, else only 1.
STANDING: Columns = {
    "period": "str",  # last month
    "months": "int64",
    **_numbers("value", "normal", "percent"),  # `value` is NaN if a month has none
    "category": "str",  # of one month: below, near or above normal; empty if it is normally dry
    **dict.fromkeys(("rank", "years"), "int64"),  # as in SPANS
    "spi": "float64",
    "drought_class": "str",
    "withheld": "str",  # as in SPANS
}

OUTLOOK_TABLES: dict[str, Columns] = {
    name: {**dict.fromkeys(KEY_COLUMNS, "str"), **columns}
    for name, columns in {
        "spans": SPANS,
        "amounts": AMOUNTS,
        "accumulation": ACCUMULATION,
        "standing": STANDING,
    }.items()
}


@dataclass(frozen=True)
class Outlook:
    """A closed station, and a series that has no forecast, have no rows."""

    as_of: str  # only the days before this one were used
    tables: Tables  # by their names in OUTLOOK_TABLES
