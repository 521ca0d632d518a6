"""Dates that need more than an order: those of a `--date-format`, intervals and spans of years.

Each is spelled again as the other parsers know it.
"""

import re
from datetime import datetime, time, timedelta

from opsforecast.readers.vocabulary.words import MONTHS, unaccented

_INSTANT = (
    r"(?:\d{4}-\d\d-\d\d|\d\d/\d\d/\d{4})"
    r"(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?)?"
)
YEAR_AND_WEEK = re.compile(r"([12][0-9]{3})[-/ ]?([Ww])?([0-9]{2}|(?<=\D)[0-9])")
INTERVAL_PATTERN = rf"({_INSTANT})(?: ?/ ?| (?:-|to|al?) )({_INSTANT})"
YEAR_SPAN_PATTERN = r"([12][0-9]{3}) ?[-/–] ?([0-9]{2}|[0-9]{4})"

_DAY = timedelta(1)
_LEAP_YEAR = 2000


def has_year(form: str) -> bool:
    return bool(re.search(r"%[Yy]", form))


def date_by_format(text: str, form: str) -> str | None:
    """As `1990-01`, `1990-01-31` or with a time. A format without a year gives a leap year."""
    if re.search(r"%[bB]", form):
        form = unaccented(re.sub(r"%[bB]", "%m", form))
        text = re.sub(r"[A-Za-z]+", _month_number, unaccented(text))
    # Spreadsheets drop the zero of 01021990, and strptime would take 1 02 or 10 2 as it pleases.
    if re.fullmatch(r"(%[YymdjHMS])+", form):
        length = sum({"Y": 4, "j": 3}.get(field, 2) for field in form[1::2])
        if len(text) not in (length - (form[1] != "Y"), length):
            return None
        text = text.zfill(length)
    if not has_year(form):
        text, form = f"{_LEAP_YEAR}|{text}", f"%Y|{form}"
    try:
        found = datetime.strptime(text, form)
        if "%y" in form:
            latest = datetime.now().year + 1
            year = latest - (latest - found.year) % 100
            found = datetime.strptime(
                f"{year}|{text}", f"%Y|{form.replace('%y', f'{year % 100:02}')}"
            )
    except (ValueError, re.error):
        return None
    if "%j" in form and found.timetuple().tm_yday == 1 and "366" in text:
        return None  # strptime runs on into the next year
    length = 19 if re.search(r"%[HI]", form) else 10 if re.search(r"%[dj]", form) else 7
    return found.isoformat(" ")[:length]


def _month_number(word: re.Match[str]) -> str:
    month = MONTHS.get(word[0].lower())
    return f"{month:02}" if month else word[0]


def date_of_interval(text: str) -> str | None:
    """A whole month, week or day as that, and a shorter interval as the instant that ends it."""
    orders = (re.sub(r"(\d\d)/(\d\d)/(\d{4})", iso, text) for iso in (r"\3-\2-\1", r"\3-\1-\2"))
    dates = set(map(_date_of_iso_interval, set(orders))) - {None}
    return dates.pop() if len(dates) == 1 else None


def _date_of_iso_interval(text: str) -> str | None:
    match = re.fullmatch(INTERVAL_PATTERN, text, re.ASCII)
    try:
        start, end = (
            datetime.fromisoformat(t).replace(tzinfo=None)
            for t in (match.groups() if match else ())
        )
        if start < end < start + _DAY - timedelta(minutes=1):
            return end.isoformat(" ")[:19]
        # The end may be the last instant within the interval, or the first after it.
        ends = {end.date() + _DAY} | ({end.date()} if end.time() == time() else set())
        next_month = (start.date().replace(day=1) + 32 * _DAY).replace(day=1)
    except (ValueError, OverflowError):
        return None
    if start.time() != time():  # a gauge's day, from one morning to the next
        return start.isoformat()[:10] if end - start == _DAY else None
    if start.day == 1 and next_month in ends:
        return start.isoformat()[:7]
    return start.isoformat()[:10] if ends & {start.date() + n * _DAY for n in (1, 7)} else None


def first_year_of_span(text: str) -> int | None:
    """Of a hydrological year written as `1990-91` or `1990/1991`."""
    match = re.fullmatch(YEAR_SPAN_PATTERN, text)
    return int(match[1]) if match and str(int(match[1]) + 1).endswith(match[2]) else None
