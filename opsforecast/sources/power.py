"""NASA POWER, which may block a client that keeps asking for the same place."""

import math
import re
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from urllib.parse import urlencode

from opsforecast.config.sources import PowerPoint
from opsforecast.sources.client import Client

_PARAMETERS = {"rainfall": "PRECTOTCORR", "radiation": "ALLSKY_SFC_SW_DWN"}
_FIRST_DAY = date(1981, 1, 1)
_MONTHS_REVISED = 4
_ASKED_ON = "asked_on"
_LOCATION = re.compile(rb"(?i)(latitude\s+)-?[\d.]+(\s+longitude\s+)-?[\d.]+")


@dataclass
class _Reply:
    start: date
    packed: bytes
    # A source that comes a second time belongs to a later run, and gets a new reply.
    given_to: set[str] = field(default_factory=set)


# Kept for the process, because each station is a source of its own.
_REPLIES: dict[object, _Reply] = {}


def power_record(
    client: Client, base: str, key: str, point: PowerPoint, known: dict[str, str], today: date
) -> tuple[bytes, dict[str, str]]:
    """The days that are new or may have changed since the download that left `known`."""
    start, cell = _first_day_needed(known, today), (base, today, _cell(point))
    reply = _REPLIES.get(cell)
    if reply is None or reply.start > start or key in reply.given_to:
        content, _ = client.get(base + _query(point, start, today), {})
        reply = _REPLIES[cell] = _Reply(start, zlib.compress(content or b""))
    reply.given_to.add(key)
    # The header echoes the point asked for, which may have been a neighbour's.
    own = rb"\g<1>%a\g<2>%a" % (point.latitude, point.longitude)
    return _LOCATION.sub(own, zlib.decompress(reply.packed), 1), {_ASKED_ON: str(today)}


def _cell(point: PowerPoint) -> frozenset[tuple[str, int, int]]:
    """Radiation's cells lie between whole degrees; rain's are centred on steps of ½° and ⅝°."""
    north, east = point.latitude, point.longitude
    places = {"radiation": (north, east), "rainfall": (north / 0.5 + 0.5, east / 0.625 + 0.5)}
    return frozenset(
        (name, math.floor(places[name][0]), math.floor(places[name][1])) for name in point.variables
    )


def _first_day_needed(known: dict[str, str], today: date) -> date:
    with suppress(KeyError, ValueError):
        last = min(date.fromisoformat(known[_ASKED_ON]), today)
        year, month = divmod(12 * last.year + last.month - 1 - _MONTHS_REVISED, 12)
        return date(year, month + 1, 1)
    return _FIRST_DAY


def _query(point: PowerPoint, start: date, end: date) -> str:
    codes = [code for name, code in _PARAMETERS.items() if name in point.variables]
    query = {
        "parameters": ",".join(codes),
        "community": "AG",
        "latitude": point.latitude,
        "longitude": point.longitude,
        "start": f"{start:%Y%m%d}",
        "end": f"{end:%Y%m%d}",
        "format": "CSV",
    }
    return f"?{urlencode(query, safe=',')}"
