"""Where the nightly run finds new data."""

from opsforecast.config.base import Section
from opsforecast.config.reading import ReadingOptions


class NetworkSettings(Section):
    """`[network]`: how remote sources are reached."""


class Source(ReadingOptions):
    """One `[[sources]]` entry."""

    name: str
    credit: str = ""
