"""The reading options of the command line, shared by `inspect` and `ingest`."""

from dataclasses import dataclass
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
    """HEADER=VARIABLE: what a column holds. HEADER=ignore leaves it out. Can be repeated."""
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

    def to_options(self) -> "ReadingOptions":
        from opsforecast.config.reading import ReadingOptions

        if self.station is not None and not self.station.strip():
            raise ConfigError("--station needs an id")
        if self.station and self.station_from:
            raise ConfigError("give --station or --station-from, not both")
        return ReadingOptions(
            station=self.station,
            station_from=self.station_from,
            variable=self.variable,
            column=_pairs(self.column, "--column HEADER=VARIABLE"),
            unit=_pairs(self.unit, "--unit VARIABLE=UNIT"),
            dates=self.dates,
            missing=tuple(self.missing or ()),
            trace=tuple(self.trace or ()),
            sheet=self.sheet,
            format=self.format,
            decimal=self.decimal,
            encoding=self.encoding,
            duplicates=self.duplicates,
        )


def _pairs(texts: list[str] | None, usage: str) -> dict[str, str]:
    pairs = {}
    for text in texts or ():
        key, _, value = (part.strip() for part in text.rpartition("="))
        if not key or not value:
            raise ConfigError(f"{text!r} does not have the form {usage}")
        pairs[key] = value
    return pairs
