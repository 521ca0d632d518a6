"""The options that settle what a file leaves unclear."""

from typing import Literal

from opsforecast.config.base import Section, StationId


class ReadingOptions(Section):
    station: StationId | None = None
    variable: str | None = None
    column: dict[str, str] = {}  # header to variable
    unit: dict[str, str] = {}  # variable to unit
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    missing: tuple[str, ...] = ()
    trace: tuple[str, ...] = ()
    sheet: str | None = None
    format: str | None = None
