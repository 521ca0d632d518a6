"""What a reader makes of a file, and what the lake keeps of it."""

import re
import unicodedata
from dataclasses import dataclass, field
from enum import StrEnum

import pandas as pd


class Step(StrEnum):
    """How much time one observation stands for."""

    SUBDAILY = "subdaily"
    DAILY = "daily"
    WEEKLY = "weekly"
    MONTHLY = "monthly"


class Flag(StrEnum):
    """What the file itself says of a value."""

    NONE = ""
    TRACE = "trace"  # too little rain to measure: the value is 0
    ESTIMATED = "estimated"
    BAD = "bad"  # failed the publisher's own checks: kept, and never used


OBSERVATION_COLUMNS = {
    "station": "str",
    "variable": "str",
    "step": "str",
    # The first instant of the day, week or month, or a sub-daily stamp as written. No time zone.
    "time": "datetime64[s]",
    # In the variable's unit. NaN where the file says that the value is missing.
    "value": "float64",
    "flag": "str",
    # Above 1 for a daily reading that holds the total of that many days, ending on `time`.
    "days": "int16",
}


@dataclass(frozen=True)
class Station:
    id: str
    name: str = ""
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    region: str = ""


def station_key(spelling: str) -> str:
    """Equal for ids that differ only in case, accents or spacing. `1 23` is not `12 3`."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spelling)).casefold()
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(bare.split()))


@dataclass(frozen=True)
class SkippedLine:
    line: int
    reason: str
    text: str
    sheet: str = ""


@dataclass(frozen=True)
class Reading:
    """All that was understood of one file."""

    format: str
    # OBSERVATION_COLUMNS; at most one row for a station, variable, step and time.
    observations: pd.DataFrame
    stations: tuple[Station, ...] = ()
    # The unit in which the file gave each variable.
    units: dict[str, str] = field(default_factory=dict)
    skipped: tuple[SkippedLine, ...] = ()
    # What the user should know of how the file was read, such as columns left out.
    notes: tuple[str, ...] = ()
    # The publisher, where the format tells it.
    credit: str = ""
    satellite: bool = False
    # One version of an index's whole history, which must not be spliced with another.
    replaces_history: bool = False
    # Why some members of an archive are not among the observations.
    refused: tuple[str, ...] = ()
