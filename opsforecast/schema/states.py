"""Whether a station reports."""

from dataclasses import dataclass
from enum import StrEnum


class StationState(StrEnum):
    NOT_YET_OPEN = "not_yet_open"
    ACTIVE = "active"
    SILENT = "silent"
    CLOSED = "closed"


@dataclass(frozen=True)
class StateChange:
    """How one variable at a station came to be in its state."""

    station: str
    variable: str
    state: StationState
    earlier: str  # the state before; empty when a run first saw it
    day: str  # on which it was noticed
    subject: str = ""  # of the alert that tells of it, which many may share
