"""Who runs the project, when runs start, and where their work is done."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim
from pydantic import Field, field_validator

from opsforecast.config.base import Section
from opsforecast.config.cron import check_cron
from opsforecast.translation import Language


class OperatorSettings(Section):
    """`[operator]`"""

    # Of the digest and the analyst's report. Each bulletin has its own.
    language: Language = "en"


class ScheduleSettings(Section):
    """`[schedule]`"""

    timezone: str = "UTC"
    nightly: str = "30 2 * * *"
    # NOAA publishes last month's ENSO index by about the 8th.
    monthly: str = "0 7 10 * *"

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        if name != "UTC" and name not in available_timezones():
            raise ValueError('unknown time zone; write one such as "America/Mexico_City"')
        return name

    @field_validator("nightly", "monthly")
    @classmethod
    def _valid_cron(cls, expression: str) -> str:
        return check_cron(expression)

    def now(self) -> datetime:
        return datetime.now(ZoneInfo(self.timezone))

    def last_monthly(self, now: datetime) -> datetime:
        """When the monthly run was last due."""
        return next(CronSim(self.monthly, now + timedelta(seconds=1), reverse=True))


class ComputeSettings(Section):
    """`[compute]`"""

    workers: int = Field(0, ge=0)  # 0: one for each core
    dask_address: str = ""
    seconds_per_series: float = Field(300, gt=0)
