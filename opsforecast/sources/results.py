"""What comes of asking a source for one file."""

from dataclasses import dataclass, field

from opsforecast.config.reading import ReadingOptions


@dataclass(frozen=True)
class Download:
    # The source's name, then the station or file if it has several. Never part of an address.
    key: str
    name: str
    # None if the server says that nothing changed.
    content: bytes | None = field(repr=False)
    options: ReadingOptions
    validators: dict[str, str]
    remote: bool


@dataclass(frozen=True)
class Failure:
    key: str
    reason: str
    # Whether it may pass by itself.
    transient: bool
