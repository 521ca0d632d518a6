"""The names of the quality rules, which the lake stores, and what each one means."""

from collections.abc import Iterator
from enum import StrEnum

from opsforecast.series.arrays import Booleans


class Rule(StrEnum):
    """Gravest first: a value that breaks several rules is flagged by the first."""

    PUBLISHER = "publisher"
    NEGATIVE = "negative"
    TOO_HIGH = "too_high"
    WRONG_SCALE = "wrong_scale"
    NO_RECORD = "no_record"
    WILD_INDEX = "wild_index"
    STUCK_SENSOR = "stuck_sensor"
    REPEATED_YEAR = "repeated_year"
    REPEATED_MONTH = "repeated_month"
    ISOLATED_HIGH = "isolated_high"
    EXTREME = "extreme"
    DRY_MONTH = "dry_month"
    DRY_YEAR = "dry_year"
    ABOVE_CLEAR_SKY = "above_clear_sky"
    UNUSUAL_MONTH = "unusual_month"
    DARK_DAY = "dark_day"
    LIGHT_AT_NIGHT = "light_at_night"
    ABOVE_NEIGHBOURS = "above_neighbours"
    BELOW_NEIGHBOURS = "below_neighbours"


EXCLUDING = frozenset(
    {
        Rule.PUBLISHER,
        Rule.NEGATIVE,
        Rule.TOO_HIGH,
        Rule.WRONG_SCALE,
        Rule.NO_RECORD,
        Rule.WILD_INDEX,
    }
)
# These fall away if the neighbours had much the same month.
WEATHER_EXPLAINS = frozenset({Rule.ISOLATED_HIGH, Rule.EXTREME, Rule.DRY_MONTH})

# Each rule that was applied, and the values that break it.
Findings = Iterator[tuple[Rule, Booleans]]

_DESCRIPTIONS: dict[str, str] = {
    Rule.PUBLISHER: "marked as bad by its publisher",
    Rule.NEGATIVE: "negative, which is impossible",
    Rule.TOO_HIGH: "higher than is physically possible",
    Rule.WRONG_SCALE: "a month of radiation that no sky gives: a wrong unit or a covered sensor",
    Rule.NO_RECORD: "part of two years or more of zeros at a station where it rains every year",
    Rule.WILD_INDEX: "far outside the range of the index, or far from the months beside it",
    Rule.STUCK_SENSOR: "the same value again and again, as from a stuck sensor",
    Rule.REPEATED_YEAR: "part of a year that repeats another year",
    Rule.REPEATED_MONTH: "part of a month that repeats another month",
    Rule.ISOLATED_HIGH: "300 mm or more above the other values of its calendar month",
    Rule.EXTREME: "over 9 times the 95th percentile of the wet values",
    Rule.DRY_MONTH: "no rain at all in a normally wet month",
    Rule.DRY_YEAR: "part of twelve months with under an eighth of the usual rain: check its unit",
    Rule.ABOVE_CLEAR_SKY: "more radiation than a clear sky gives",
    Rule.UNUSUAL_MONTH: "a month of radiation far from the station's usual: check its unit",
    Rule.DARK_DAY: "under 3% of the radiation at the top of the atmosphere",
    Rule.LIGHT_AT_NIGHT: "too bright for the time of day",
    Rule.ABOVE_NEIGHBOURS: "a month far above what the neighbours had: check the decimal point",
    Rule.BELOW_NEIGHBOURS: "a month far below what the neighbours had: a blank saved as 0?",
}


def describe(rule: str) -> str:
    """What a rule says of the values it flags; a rule of a later version keeps its name."""
    return _DESCRIPTIONS.get(rule, rule)
