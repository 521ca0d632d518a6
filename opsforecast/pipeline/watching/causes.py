"""A cause that hits many series is one alert."""

from collections.abc import Sequence
from dataclasses import replace

from opsforecast.schema.alerts import Alert

MANY = 10
_NAMED = 3


def one_if_many(alerts: Sequence[Alert], subject: str, cause: str, command: str) -> list[Alert]:
    """The alerts of one kind, variable and cause, worst first; or one that stands for them all."""
    if len(alerts) < MANY:
        return list(alerts)
    message = f"{len(alerts):,} series: {cause}; {among_them([each.station for each in alerts])}"
    first = replace(alerts[0], station="", published="")
    return [replace(first, subject=subject, message=message, command=command)]


def among_them(stations: Sequence[str]) -> str:
    named = ", ".join(list(dict.fromkeys(stations))[:_NAMED])
    return f"among them: {named}"
