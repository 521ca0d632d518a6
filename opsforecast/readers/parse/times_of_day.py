"""Written times of day to seconds, and stamps to their date and their time."""

import re
from datetime import date, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from opsforecast.readers.context import NO_CLOCK, Context
from opsforecast.readers.grid import matches
from opsforecast.readers.vocabulary.units import DAY, HOUR

HALF_DAY = r"([ap])\.?\s*(?:m\.?)?"

_STAMP = r"(?s)^(?P<date>.*?)(?:(?:[ T,_]+|\s+-\s+)(?P<clock>\d\d?[:h]\d\d.*))?$"
_COMPACT_STAMP = r"^((?:19|20)\d{6})T?(\d\d)(\d\d)(?:\d\d)?$"
_CLOCK = re.compile(
    r"(?:18\d\d-12-3\d |1900-01-01 )?(\d\d?)(?:[:h]?(\d\d))?(?::(\d\d)(?:[.,]\d+)?)?\s*"
    rf"(?:{HALF_DAY})?\s*(?:h|hrs?\.?|z|utc|gmt)?\s*(?:[-+]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
# A spreadsheet's 1982. R and SAS also count days, but reach this number only after 2040.
_LEAST_LAST_SERIAL = 30_000


def split_stamps(stamps: pa.Array, context: Context) -> tuple[pa.Array, pa.Array]:
    """The dates and the times of day, each dictionary-encoded."""
    if pc.all(pc.equal(pc.binary_length(stamps), 10)).as_py() and _have_no_clock(stamps):
        return stamps.dictionary_encode(), pa.repeat("", len(stamps)).dictionary_encode()
    stamps = _without_serials(stamps, context)
    first = stamps[0].as_py()
    if len(first) >= 10 and first[:8].isdigit():
        stamps = pc.replace_substring_regex(stamps, r"^(\d{10})$", r"\100")
        stamps = pc.replace_substring_regex(stamps, _COMPACT_STAMP, r"\1 \2:\3")
    split = pc.extract_regex(stamps, _STAMP)
    return split.field("date").dictionary_encode(), split.field("clock").dictionary_encode()


def _have_no_clock(stamps: pa.Array) -> bool:
    """Most files' dates are plain days, which are not worth taking apart."""
    return bool(matches(stamps, r"[0-9]{1,4}[-/.][-/.0-9]+").all())


def _without_serials(stamps: pa.Array, context: Context) -> pa.Array:
    """A spreadsheet's day numbers as dates, if they end between 1982 and next year."""
    is_serial = matches(stamps, r"\d{5}([.,]\d+)?")
    if not is_serial.any():
        return stamps
    days = pc.replace_substring(stamps.filter(is_serial), ",", ".").cast(pa.float64()).to_numpy()
    latest = (date.today() - _SPREADSHEET_EPOCH.date() + timedelta(366)).days
    if not _LEAST_LAST_SERIAL <= days.max() <= latest:
        return stamps
    context.note("numbers under the dates are read as a spreadsheet's days, counted from 1900")
    times = np.datetime64(_SPREADSHEET_EPOCH, "m") + np.rint(days * 24 * 60).astype("m8[m]")
    texts = np.datetime_as_string(times, unit="m" if (days % 1).any() else "D")
    return pc.replace_with_mask(stamps, pa.array(is_serial), pa.array(texts, stamps.type))


def seconds_of(text: str) -> int | None:
    if not text:
        return NO_CLOCK
    match = _CLOCK.fullmatch(" ".join(text.lower().split()))
    if not match:
        return None
    hour, minute, second = (int(number or 0) for number in match.groups()[:3])
    if match[4] and hour <= 12:
        hour = hour % 12 + 12 * (match[4] == "p")
    seconds = hour * HOUR + minute * 60 + second
    return seconds if minute < 60 and second < 60 and seconds <= DAY else None
