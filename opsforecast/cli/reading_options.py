"""The reading options of the command line, shared by `inspect` and `ingest`."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from opsforecast.errors import ConfigError

if TYPE_CHECKING:
    from opsforecast.config.reading import ReadingOptions

Repeated = Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)]


@Parameter(name="*", group="Reading options", negative=())
@dataclass(frozen=True, kw_only=True)
class ReadingFlags:
    station: str | None = None
    """The id of the file's one station. In a file of several, the one to read."""
    station_from: Literal["file"] | None = None
    """file: each file's stem, also inside an archive, is its station's id."""
    variable: str | None = None
    """What the values are, such as rainfall. In a file of several variables, the one to read."""
    column: Repeated = None
    """HEADER=VARIABLE: what a column holds, or =ignore. 3=rainfall is by position. Repeatable."""
    unit: Repeated = None
    """VARIABLE=UNIT: the unit in the file, as in rainfall=in or radiation=MJ/m2."""
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year."""
    missing: Repeated = None
    """A code that stands for a missing value. Can be repeated."""
    trace: Repeated = None
    """A code that stands for a trace of rain. Can be repeated."""
    sheet: str | None = None
    """The one sheet of a workbook, or file of a zip archive, to read."""
    format: str | None = None
    """The file's format, if it is not recognised."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where a number such as 1,234 can be read in two ways."""
    encoding: str | None = None
    """The text's encoding, such as cp850, if it is not Unicode or Windows-1252."""
    duplicates: Literal["first", "last"] | None = None
    """Which value to keep where the file has two for one instant."""
    header_row: int | None = None
    """The line of the header, from 1; 0 if there is none."""
    first_row: int | None = None
    """The line of the first data."""
    skip: Repeated = None
    """Lines to leave out: 7, 7-9, 7- to the end, or the text they start with. Can be repeated."""
    headers: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    """All the headers, in place of the file's, as in date,-,rainfall or year,month,1..31."""
    separator: str | None = None
    """The character between cells, or tab or space."""
    widths: str | None = None
    """The columns' fixed widths, as in 4,2,31x5."""
    date_format: str | None = None
    """The dates' form in strptime's codes, as in %d%m%Y."""
    year: int | None = None
    """The year of a table that gives none."""
    month: int | None = None
    """The month of a table of days that gives none."""
    year_starts: int | None = None
    """The month in which the table's years start, as in 10 for October."""
    year_named: Literal["start", "end"] | None = None
    """Whether such a year is named after the calendar year of its start or of its end."""
    weeks: Literal["iso", "epi", "january"] | None = None
    """How weeks are numbered: from Monday, from Sunday, or from 1 January."""

    def to_options(self) -> "ReadingOptions":
        from pydantic import ValidationError

        from opsforecast.config.reading import ReadingOptions

        if self.station is not None and not self.station.strip():
            raise ConfigError("--station needs an id")
        if self.station and self.station_from:
            raise ConfigError("give --station or --station-from, not both")
        given = {name: value for name, value in asdict(self).items() if value is not None}
        given["column"] = _pairs(self.column, "--column HEADER=VARIABLE")
        given["unit"] = _pairs(self.unit, "--unit VARIABLE=UNIT")
        try:
            return ReadingOptions(**given)
        except ValidationError as error:
            first = error.errors()[0]
            option, cause = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
            raise ConfigError(f"--{option.replace('_', '-')}: {cause}") from None


def _pairs(texts: list[str] | None, usage: str) -> dict[str, str]:
    pairs = {}
    for text in texts or ():
        key, _, value = (part.strip() for part in text.rpartition("="))
        if not key or not value:
            raise ConfigError(f"{text!r} does not have the form {usage}")
        pairs[key] = value
    return pairs
