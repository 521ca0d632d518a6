from datetime import UTC, datetime
from itertools import islice, product

import pytest
from cronsim import CronSim
from pydantic import ValidationError

from opsforecast.config.cron import for_prefect
from opsforecast.config.operation import ScheduleSettings

START = datetime(2026, 1, 3, 5)
DAYS = ["*", "*/2", "1-31", "8-14", "10", "L", "1,L", "5/10", "10-10"]
WEEKDAYS = ["*", "*/7", "0-7", "7", "mon-fri", "5-7", "1/2", "3-3"]
OTHERS = ["0 7 * * 1#2", "0 7 * * 7#1,1#3", "59/5 3-3 1 12/3 *", "*/20 */6 1 jan-mar *"]


def prefects_times(expression, count):
    from prefect._vendor.croniter import croniter

    cron, either = for_prefect(ScheduleSettings(monthly=expression).monthly)
    times = croniter(cron, START, day_or=either)
    return [times.get_next(datetime) for _ in range(count)]


def test_prefect_starts_a_run_exactly_when_we_take_it_to_be_due():
    for expression in [*OTHERS, *(f"0 7 {d} * {w}" for d, w in product(DAYS, WEEKDAYS))]:
        ours = list(islice(CronSim(expression, START), 12))
        assert prefects_times(expression, 12) == ours, expression


def test_a_starred_weekday_narrows_the_days_as_in_cron():
    second_sundays = [datetime(2026, 1, 11, 7), datetime(2026, 2, 8, 7)]
    assert prefects_times("0 7 8-14 * */7", 2) == second_sundays
    last = ScheduleSettings(monthly="0 7 8-14 * */7").last_monthly(
        datetime(2026, 2, 14, tzinfo=UTC)
    )
    assert last.day == 8


@pytest.mark.parametrize("days", ["LW * *", "* * 5L", "* * 5l", "10 * 1#2", "* * 1#2,3"])
def test_what_prefect_cannot_schedule_is_refused(days):
    with pytest.raises(ValidationError, match=r"Prefect knows neither|no other days"):
        ScheduleSettings(nightly=f"0 7 {days}")
