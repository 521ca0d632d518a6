"""Whether a station reports."""

from enum import StrEnum


class StationState(StrEnum):
    NOT_YET_OPEN = "not_yet_open"
    ACTIVE = "active"
    SILENT = "silent"
    CLOSED = "closed"
