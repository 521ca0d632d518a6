"""Errors whose message is meant for the user, and is shown without a traceback."""


class OpsForecastError(Exception):
    """Something was refused or failed; the message names the cause."""


class ConfigError(OpsForecastError):
    """The configuration, the station catalogue or an option is wrong."""


class ReadError(OpsForecastError):
    """A file cannot be read with certainty."""

    def __init__(self, cause: str, *, file: str = "", line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        return f"{place}: {self.cause}" if place else self.cause


class SourceError(OpsForecastError):
    """A source did not deliver data."""


class LakeError(OpsForecastError):
    """The lake cannot be read or written."""


class ModelError(OpsForecastError):
    """A model is misspelt, or cannot be fitted to this series."""


class BulletinError(OpsForecastError):
    """A bulletin or report cannot be drawn."""


class DeliveryError(OpsForecastError):
    """A mail or an alert could not be handed over."""


class DamagedFileError(LakeError):
    """A file of the lake is missing, or is not what was written."""
