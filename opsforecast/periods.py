"""The calendar of modelled series: months, and years of exactly 52 weeks.

A period is an integer, `year * per_year + season`, so that lags are plain subtraction. Weeks start
on 1 January and the 52nd takes the last 8 or 9 days. pandas' weeks would let the season drift.
"""

import re
from datetime import date, timedelta
from enum import StrEnum

from opsforecast.errors import ConfigError


class Frequency(StrEnum):
    MONTHLY = "monthly"
    WEEKLY = "weekly"

    @property
    def per_year(self) -> int:
        return 12 if self is Frequency.MONTHLY else 52

    def period_of(self, day: date) -> int:
        """The period that holds `day`."""
        if self is Frequency.MONTHLY:
            return day.year * 12 + day.month - 1
        return day.year * 52 + min((day.timetuple().tm_yday - 1) // 7, 51)

    def first_day(self, period: int) -> date:
        year, season = divmod(int(period), self.per_year)
        if self is Frequency.MONTHLY:
            return date(year, season + 1, 1)
        return date(year, 1, 1) + timedelta(weeks=season)

    def last_day(self, period: int) -> date:
        return self.first_day(period + 1) - timedelta(days=1)

    def label(self, period: int) -> str:
        """`1990-01` for a month, `1990-01-08` for the week that starts on that day."""
        day = self.first_day(period).isoformat()
        return day[:7] if self is Frequency.MONTHLY else day

    def parse(self, label: str) -> int:
        """The period that holds a month or a day written as `label` writes them."""
        return self.period_of(date.fromisoformat(label if len(label) > 7 else f"{label}-01"))

    def origin_of(self, issue: str) -> int:
        """The last period that is over when the month `issue` begins."""
        return self.parse(issue) - 1


def check_issue(text: str) -> str:
    """Return `text` if it names an issue, such as `1990-01`."""
    if not re.fullmatch(r"[12][0-9]{3}-(0[1-9]|1[0-2])", text):
        raise ConfigError(f"{text!r} is not an issue: write the year and month, as in 1990-01")
    return text


def check_day(text: str, issue: str | None = None) -> date:
    """The day that `text` names, such as `1990-01-10`. It must lie in `issue`, if one is given."""
    try:
        day = date.fromisoformat(text) if re.fullmatch(r"[12]\d{3}-\d\d-\d\d", text) else None
    except ValueError:
        day = None
    if day is None:
        raise ConfigError(f"{text!r} is not a day: write year, month and day, as in 1990-01-10")
    if issue and not text.startswith(issue):
        raise ConfigError(f"{text} is not in the issue's month: name a day of {issue}")
    return day
