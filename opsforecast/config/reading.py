"""The options that settle what a file leaves unclear."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from opsforecast.config.base import Section, StationId


def _as_codes(value: object) -> object:
    """People write `missing = -99.9` and `missing = [888, 999]` as often as lists of texts."""
    codes = value if isinstance(value, list | tuple) else [value]
    return tuple(str(code) if type(code) in (int, float) else code for code in codes)


Codes = Annotated[tuple[str, ...], BeforeValidator(_as_codes)]


class ReadingOptions(Section):
    station: StationId | None = None
    station_from: Literal["file"] | None = None
    variable: str | None = None
    column: dict[str, str] = {}  # header to variable
    unit: dict[str, str] = {}  # variable to unit
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    missing: Codes = ()
    trace: Codes = ()
    sheet: str | None = None
    format: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    duplicates: Literal["first", "last"] | None = None
