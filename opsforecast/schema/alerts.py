"""A condition that needs the operator."""

from dataclasses import dataclass
from enum import StrEnum


class AlertKind(StrEnum):
    """Worst first."""

    RUN_CRASHED = "run_crashed"
    RUN_FAILED = "run_failed"
    DAMAGED_FILE = "damaged_file"
    BULLETIN_FAILED = "bulletin_failed"
    MAIL_WAITING = "mail_waiting"
    AWAITING_APPROVAL = "awaiting_approval"
    CONFIGURATION = "configuration"
    NO_FORECAST = "no_forecast"
    DEAD_SOURCE = "dead_source"
    REFUSED_FILE = "refused_file"
    RECORD_BREAK = "record_break"
    THRESHOLD = "threshold"
    STUCK_SENSOR = "stuck_sensor"
    DRIFT = "drift"
    FAILED_FIT = "failed_fit"
    FAILED_CHECK = "failed_check"
    OUTSIDE_MODEL = "outside_model"
    STALE_DATA = "stale_data"
    SUSPECT_DATA = "suspect_data"
    STATION_STATE = "station_state"


@dataclass(frozen=True)
class Alert:
    kind: AlertKind
    # The series, source, file or flow. With the kind, it tells one condition from another.
    subject: str
    message: str
    station: str = ""
    variable: str = ""
    statistic: float | None = None
    threshold: float | None = None
    # Of a failed test, adjusted for the number of series tested (Benjamini-Hochberg).
    adjusted_p_value: float | None = None
    # What was published in place of the model that failed.
    published: str = ""
    # What to run next.
    command: str = ""
