"""Cron expressions that mean the same to us, who find a missed run, and to Prefect's scheduler.

Prefect's library reads `10-10`, `1/2` and `*/7` in its own way, so it is given plain lists.
"""

import re
from datetime import UTC, datetime

from cronsim import CronSim, CronSimError

_ADVICE = 'write minute, hour, day, month and weekday, as in "30 2 * * *"'


def check_cron(expression: str) -> str:
    if len(fields := expression.upper().split()) != 5:
        raise ValueError(_ADVICE)
    try:
        CronSim(expression, datetime.now(UTC))
    except CronSimError as error:
        raise ValueError(f"{str(error).lower()}; {_ADVICE}") from error
    day, weekday = fields[2], fields[4]
    if "W" in day or "L" in weekday:
        raise ValueError(
            "Prefect knows neither LW nor a last weekday such as 5L; "
            "write L for the month's last day, or 5#4 for its fourth Friday"
        )
    if "#" in weekday and (day != "*" or not all("#" in each for each in weekday.split(","))):
        raise ValueError('a weekday with # goes with no other days, as in "0 7 * * 1#2"')
    return expression


def for_prefect(expression: str) -> tuple[str, bool]:
    """The expression, and whether either of its day and its weekday is enough."""
    cron, fields = CronSim(expression, datetime.now(UTC)), expression.split()
    weekdays = {each % 7 for each in cron.weekdays if isinstance(each, int)}
    meant = (cron.minutes, cron.hours, cron.days, cron.months, weekdays)
    for place, values in enumerate(meant):
        if not re.fullmatch(r"\*|\d+|.*#.*", fields[place]):
            fields[place] = ",".join(str(each) if each >= 0 else "L" for each in sorted(values))
    either = not cron.day_and
    if either and (len(weekdays) == 7 or cron.days >= set(range(1, 32))):
        fields[2] = fields[4] = "*"
    return " ".join(fields), either
