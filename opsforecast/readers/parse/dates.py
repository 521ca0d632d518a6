"""Written dates to days.

`pandas.to_datetime` takes the order of day and month from the first row, and knows only English.
"""

import re
from datetime import date
from functools import lru_cache, reduce
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from opsforecast.errors import ReadError
from opsforecast.readers.context import NeedsOptionError
from opsforecast.readers.grid import Indices, Mask
from opsforecast.readers.limits import FIRST_YEAR, LAST_YEAR
from opsforecast.readers.vocabulary.words import MONTHS, WEEKDAY_PATTERN, unaccented

# Year, month, day. The day of a month written alone is 0.
Parts = tuple[int, int, int]

_ORDERS = ("dmy", "mdy", "ymd")
_YEAR_FIRST = re.compile(r"(\d{4})([-/. ]?)(\d\d|(?<=\D)\d)\2(\d\d|(?<=\D)\d)", re.ASCII)
_NUMERIC = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d{4}|\d\d)", re.ASCII)
_YEAR_MONTH = re.compile(r"(\d{4})(?:[-/mM](\d\d?)|(\d\d))", re.ASCII)
_MONTH_YEAR = re.compile(r"(\d\d?)[-/.](\d{4})", re.ASCII)
_SHORT_MONTH = re.compile(r"[^\W\d]+\W+\d\d|\d\d\W+[^\W\d]+\.?")
_WEEKDAY = re.compile(WEEKDAY_PATTERN, re.IGNORECASE)
_LINKS = ("de", "del", "of", "o", "st", "nd", "rd", "th")
_DENSE, _SPARSE = 0.7, 0.3
# Of each month from FIRST_YEAR on, in days since 1970. numpy's own conversion is slow.
_FIRST_DAYS = (
    np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 3}-01", dtype="M8[M]").astype("M8[D]").astype(int)
)


def looks_like_date(text: str) -> bool:
    day = re.split(r"[ T]+(?:- )?(?=\d+[:h])", text[:60])[0]
    return any(_parts(day, order) for order in _ORDERS)


def order_named(header: str) -> str | None:
    """The order that a header such as `DD/MM/AAAA` spells out."""
    match = re.search(r"(?i)\b(dd\W?mm|mm\W?dd)\W?(yy|aa)", header)
    return match and ("dmy" if match[1][0] in "dD" else "mdy")


def parse_dates(texts: pa.Array, lines: Indices, order: str | None) -> Indices:
    """Year, month and day of each of a column's distinct dates, in the one order that fits all."""
    if fitting := uniform_dates(texts, order):
        parts = _choose(fitting, texts, lines)
    else:
        parts = _parse_each(texts, lines, order)
    _check_months_are_not_days(parts, lines)
    return parts


def uniform_dates(texts: pa.Array, order: str | None) -> dict[str, Indices]:
    """The orders that fit, if all are like 1990-01-31 or all like 31/01/1990. It is for speed."""
    if not pc.all(pc.equal(pc.binary_length(texts), 10)).as_py():
        return {}
    joined = texts.cast(pa.binary()).cast(pa.binary(10))
    characters = np.frombuffer(joined.buffers()[1], np.uint8, 10 * len(texts), 10 * joined.offset)
    digits = np.ascontiguousarray(characters.reshape(-1, 10).T).astype(np.int32) - ord("0")
    marks = np.flatnonzero(((digits < 0) | (digits > 9)).any(axis=1)).tolist()
    if marks not in ([4, 7], [2, 5]) or np.ptp(digits[marks]):
        return {}
    if chr(digits[marks[0], 0] + ord("0")) not in "-/.":
        return {}
    spans = zip([0, marks[0] + 1, marks[1] + 1], [*marks, 10], strict=True)
    numbers = [reduce(lambda high, low: 10 * high + low, digits[a:b]) for a, b in spans]
    fitting = {}
    for name in ["ymd"] if marks == [4, 7] else [order] if order else ["dmy", "mdy"]:
        year, month, day = (numbers[name.index(letter)] for letter in "ymd")
        in_range = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
        if (in_range & (day >= 1)).all() and days_of(year, month, day)[1].all():
            fitting[name] = np.column_stack([year, month, day])
    return fitting


def _parse_each(written: pa.Array, lines: Indices, order: str | None) -> Indices:
    texts = written.to_pylist()
    may_vary = any(not _YEAR_FIRST.fullmatch(text) for text in texts)
    orders = [order] if order else _ORDERS if may_vary else ["ymd"]
    readings = {name: [_parts(text, name) for text in texts] for name in orders}
    fitting = {
        name: np.array(parts, np.int32) for name, parts in readings.items() if None not in parts
    }
    if not fitting:
        raise _unreadable(texts, lines, readings, order)
    parts = _choose(fitting, written, lines)
    _check_not_swapped(parts, texts, lines)
    _check_years_are_not_days(parts, texts, lines)
    return parts


def days_of(year: Indices, month: Indices, day: Indices) -> tuple[Indices, Mask]:
    """Days since 1970, and whether each date exists. Day 0 stands for its month's first."""
    months = (year - FIRST_YEAR) * 12 + month - 1
    days = _FIRST_DAYS[months] + np.maximum(day - 1, 0)
    return days.astype(np.int32), days < _FIRST_DAYS[months + 1]


@lru_cache(maxsize=1024)
def _parts(text: str, order: str) -> Parts | None:
    parts = _written_parts(text, order)
    # Only now, since "mar" is both March and martes.
    if parts is None and (weekday := _WEEKDAY.match(text)):
        parts = _written_parts(text[weekday.end() :], order)
    if parts is None or not FIRST_YEAR <= parts[0] <= LAST_YEAR:
        return None
    try:
        date(parts[0], parts[1], 1 if parts[2] < 0 else parts[2])
    except ValueError:
        return None
    return parts[0], parts[1], max(parts[2], 0)


def _written_parts(text: str, order: str) -> Parts | None:
    """The day is -1 if none is written."""
    if match := _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[3]), int(match[4])
    if match := _NUMERIC.fullmatch(text):
        field = dict(zip(order, match.groups(), strict=True))
        return _full_year(field["y"]), int(field["m"]), int(field["d"])
    if match := _YEAR_MONTH.fullmatch(text):
        return int(match[1]), int(match[2] or match[3]), -1
    if match := _MONTH_YEAR.fullmatch(text):
        return int(match[2]), int(match[1]), -1
    return _parts_with_month_name(text, order)


def _parts_with_month_name(text: str, order: str) -> Parts | None:
    tokens = re.findall(r"[a-z]+|[0-9]+", unaccented(text[:60]).lower())
    words = [token for token in tokens if token.isalpha() and token not in _LINKS]
    numbers = [token for token in tokens if token.isdigit()]
    if len(words) != 1 or words[0] not in MONTHS or len(numbers) not in (1, 2):
        return None
    if len(numbers[0]) == 4 or (order == "ymd" and len(numbers[-1]) < 4):
        numbers.reverse()
    day = int(numbers[0][:3]) if len(numbers) == 2 else -1
    return _full_year(numbers[-1]), MONTHS[words[0]], day


def _full_year(text: str) -> int:
    """Two digits mean the latest such year up to next year."""
    if len(text) != 2:
        return int(text[:5])
    latest = date.today().year + 1
    return latest - (latest - int(text)) % 100


def _choose(fitting: dict[str, Indices], texts: pa.Array, lines: Indices) -> Indices:
    if len(fitting) == 1:
        return next(iter(fitting.values()))
    distinct = {parts.tobytes(): name for name, parts in reversed(fitting.items())}
    names = [name for name in fitting if name in distinct.values()]
    if len(names) == 1:
        return fitting[names[0]]
    # Twelve dates or fewer can be as regular one way round as the other.
    if len(texts) > 12 or (len(texts) > 1 and len(names) == 2 and "ymd" in names):
        density = sorted((_density(fitting[name]), name) for name in names)
        if density[-1][0] >= _DENSE and density[-2][0] <= _SPARSE:
            return fitting[density[-1][1]]
    index = int(np.flatnonzero((fitting[names[0]] != fitting[names[1]]).any(axis=1))[0])
    raise NeedsOptionError(
        f"the order of day, month and year in dates such as {texts[index].as_py()!r} is unclear; "
        f"give {' or '.join(f'--dates {name}' for name in names)}",
        {"dates": names[0]},
        line=int(lines[index]),
    )


def _density(parts: Indices) -> float:
    """The share of the days in their span that the dates fill, or of the months for first days."""
    year, month, day = parts.T
    periods = year * 12 + month if (day <= 1).all() else days_of(year, month, day)[0]
    return len(np.unique(periods)) / float(np.ptp(periods) + 1)


def _unreadable(
    texts: list[str], lines: Indices, readings: dict[str, list[Parts | None]], order: str | None
) -> ReadError:
    best = min(readings, key=lambda name: readings[name].count(None))
    index = readings[best].index(None)
    text = texts[index]
    if looks_like_date(text):
        why = f"does not fit --dates {order}" if order else f"is not {best}, as the other dates are"
    elif re.fullmatch(r"\d{5}([.,]\d+)?", text):
        why = "looks like a spreadsheet's day number; format the column as dates and save it again"
    else:
        why = f"is not a date from {FIRST_YEAR} to {LAST_YEAR}, such as 1990-01-31 or 1990-01"
        is_odd_one = 2 * readings[best].count(None) < len(texts)
        why += "; correct it" if is_odd_one else "; give the dates' form with --date-format"
    return ReadError(f"{text[:60]!r} {why}", line=int(lines[index]))


def _check_not_swapped(parts: Indices, texts: list[str], lines: Indices) -> None:
    """A spreadsheet of the wrong locale swaps the dates it can, and leaves the rest as text."""
    converted = np.array([bool(_YEAR_FIRST.fullmatch(text)) for text in texts])
    days = parts[converted, 2]
    if not parts[~converted, 2].any() or not converted.any() or days.max() > 12:
        return
    swapped = np.where(converted[:, None], parts[:, [0, 2, 1]], parts)
    runs = [(np.diff(days_of(*dates.T)[0]) ** 2 == 1).sum() for dates in (parts, swapped)]
    if runs[1] > runs[0]:
        raise ReadError(
            "a spreadsheet seems to have swapped day and month in the dates up to the 12th; "
            "import the original again with its dates as text",
            line=int(lines[np.flatnonzero((swapped != parts).any(axis=1))[0]]),
        )


def _check_months_are_not_days(parts: Indices, lines: Indices) -> None:
    """A spreadsheet can make 2 January of `01/02/1990`, and 19 January this year of `Jan-19`."""
    year, month, day = parts.T
    if len(parts) <= 12 or not day.all():
        return
    in_january = (month == 1).all() and 1 < day.max() <= 12
    next_day_after_december = (np.diff(month) == -11) & (np.diff(day) == 1)
    in_one_year = not np.ptp(year) and len(set(day)) < 28 and next_day_after_december.any()
    if in_january or in_one_year:
        raise ReadError(
            "the dates seem to be months that were taken for days; check --dates, "
            "or write them as 1990-01",
            line=int(lines[0]),
        )


def _check_years_are_not_days(parts: Indices, texts: list[str], lines: Indices) -> None:
    """`Jan-05` is January 2005, unless `Jan-06` comes next."""
    if len(texts) > 1 and all(_SHORT_MONTH.fullmatch(text) for text in texts):
        same_month = sum(first == second for first, second in pairwise(parts[:, 1]))
        if 2 * same_month >= len(texts):
            raise ReadError(
                f"dates such as {texts[0]!r} need a four-digit year; if they are a month and a "
                "day, give --date-format, as in %b-%d, and --year",
                line=int(lines[0]),
            )
