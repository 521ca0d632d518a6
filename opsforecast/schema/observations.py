"""What a reader makes of a file, and what the lake keeps of it."""

import re
import unicodedata
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray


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


FLAGS = list(Flag)


class Observed(NamedTuple):
    """What a file says of one station's variable at one step, in order of time and each once."""

    station: str
    variable: str
    step: Step
    # The first instant of the day, week or month, or a sub-daily stamp as written. No time zone.
    times: NDArray[np.datetime64]
    # In the variable's unit. NaN where the file says that the value is missing.
    values: NDArray[np.float64]
    flags: NDArray[np.int8]  # into FLAGS
    # Above 1 for a daily reading that holds the total of that many days, ending on its time.
    days: NDArray[np.int16]

    def take(self, rows: Any) -> "Observed":
        return Observed(*self[:3], *(each[rows] for each in self[3:]))


OBSERVATION_COLUMNS = {
    **dict.fromkeys(["station", "variable", "step"], "str"),
    "time": "datetime64[s]",
    "value": "float64",
    "flag": "str",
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
    series: tuple[Observed, ...]  # none is empty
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

    @cached_property
    def observations(self) -> pd.DataFrame:
        """All the series in one table of OBSERVATION_COLUMNS."""
        if not self.series:
            return pd.DataFrame(columns=list(OBSERVATION_COLUMNS)).astype(OBSERVATION_COLUMNS)
        fields = list(zip(*self.series, strict=True))
        owners = np.repeat(np.arange(len(self.series)), list(map(len, fields[3])))
        keys = (pd.array(list(map(str, each)), "str").take(owners) for each in fields[:3])
        times, values, flags, days = map(np.concatenate, fields[3:])
        columns = (*keys, times, values, pd.array(list(map(str, FLAGS)), "str").take(flags), days)
        return pd.DataFrame(dict(zip(OBSERVATION_COLUMNS, columns, strict=True)), copy=False)
