"""The options that settle what a file leaves unclear, or that describe its table outright."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from opsforecast.config.base import Section, StationId

_MOST_COLUMNS = 10_000


def _as_codes(value: object) -> object:
    """People write `missing = -99.9` and `missing = [888, 999]` as often as lists of texts."""
    codes = value if isinstance(value, list | tuple) else [value]
    return tuple(str(code) if type(code) in (int, float) else code for code in codes)


def _items(value: object) -> list[str]:
    items = value if isinstance(value, list | tuple) else str(value).split(",")
    return [str(item).strip() for item in items]


def _as_headers(value: object) -> tuple[str, ...]:
    """`1..31` stands for those numbers."""
    headers: list[str] = []
    for item in _items(value):
        span = re.fullmatch(r"([0-9]{1,4})\.\.([0-9]{1,4})", item)
        headers += map(str, range(int(span[1]), int(span[2]) + 1)) if span else [item]
    return tuple(headers)


def _as_widths(value: object) -> tuple[int, ...]:
    """`31x5` stands for 31 columns of 5 characters."""
    widths: list[int] = []
    for item in _items(value):
        if not (match := re.fullmatch(r"(?:([1-9][0-9]{0,3})x)?([1-9][0-9]{0,3})", item)):
            raise ValueError(f"{item!r} is neither a width such as 5, nor several such as 31x5")
        widths += [int(match[2])] * int(match[1] or 1)
    return tuple(widths)


def _checked_date_format(text: str) -> str:
    fields = re.findall(r"%(.?)", text)
    if not set(fields) <= set("YymbBdjHIMSpf") or len(set(fields)) < len(fields):
        raise ValueError("use each of %Y %y %m %b %d %j %H %I %M %S %p %f once at most")
    if not set(fields) & set("mbBj") or ("j" in fields and not set(fields) & set("Yy")):
        raise ValueError("it needs a month (%m or %b), or a year and its day (%Y and %j)")
    return text


Codes = Annotated[tuple[str, ...], BeforeValidator(_as_codes)]
Headers = Annotated[tuple[str, ...], BeforeValidator(_as_headers), Field(max_length=_MOST_COLUMNS)]
Widths = Annotated[tuple[int, ...], BeforeValidator(_as_widths), Field(max_length=_MOST_COLUMNS)]
Month = Annotated[int, Field(ge=1, le=12)]


class ReadingOptions(Section):
    station: StationId | None = None
    station_from: Literal["file"] | None = None
    variable: str | None = None
    column: dict[str, str] = {}  # header or position to variable
    unit: dict[str, str] = {}  # variable to unit
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    missing: Codes = ()
    trace: Codes = ()
    sheet: str | None = None
    format: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    duplicates: Literal["first", "last"] | None = None

    # For a table that is not recognised. Rows are counted as the file's lines, from 1.
    header_row: Annotated[int, Field(ge=0)] | None = None  # 0 if there is none
    first_row: Annotated[int, Field(ge=1)] | None = None
    skip: Codes = ()
    headers: Headers = ()
    separator: Annotated[str, Field(pattern=r'^(tab|space|[^"\r\n])$')] | None = None
    widths: Widths = ()
    date_format: Annotated[str, AfterValidator(_checked_date_format)] | None = None
    year: Annotated[int, Field(ge=1700, le=2100)] | None = None
    month: Month | None = None
    year_starts: Month | None = None
    year_named: Literal["start", "end"] | None = None
    weeks: Literal["iso", "epi", "january"] | None = None

    @property
    def describes_table(self) -> bool:
        is_placed = self.header_row is not None or self.first_row
        return bool(is_placed or self.headers or self.widths or self.date_format)
