"""The geometry of the map of stations, which map.svg draws.

The projection is equirectangular, true to scale at the map's middle latitude. That is enough for a
country, and needs neither a GIS library nor a download.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, groupby
from typing import NamedTuple, Self

from opsforecast.bulletin.content.outlook import Outlook, Window, of_kind, windows_of
from opsforecast.bulletin.content.signals import Signal
from opsforecast.bulletin.figures.axes import (
    Scale,
    path_through,
    round_step,
    round_ticks,
    tick_decimals,
)
from opsforecast.bulletin.style.assets import Line, Point
from opsforecast.bulletin.style.language import Language, shortened
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Badge, Figure

WIDTH = 360
_HEIGHTS = (200, 330)
_SMALLEST_SPAN = 0.2  # degrees
_KM_PER_DEGREE = 111.2
_MOST_NAMED = 15
_LONGEST_NAME = 22
_LETTER_WIDTH, _LINE_HEIGHT = 6.6, 13

Box = tuple[float, float, float, float]


class _Path(NamedTuple):
    path: str
    closed: bool


@dataclass(frozen=True)
class _Frame:
    x: Scale
    y: Scale
    height: int
    # Longitudes run from here, so that a country across the 180th meridian stays whole.
    west: float

    @classmethod
    def around(cls, points: list[Point]) -> Self:
        def extent(west: float) -> tuple[float, float]:
            longitudes = [(longitude - west) % 360 + west for longitude, _ in points]
            return min(longitudes), max(longitudes)

        west = min((-180.0, 0.0), key=lambda west: round(extent(west)[1] - extent(west)[0]))
        left, right = extent(west)
        south, north = min(point[1] for point in points), max(point[1] for point in points)
        squeeze = max(math.cos(math.radians((south + north) / 2)), 0.1)
        wide = 1.3 * max((right - left) * squeeze, _SMALLEST_SPAN)
        tall = 1.3 * max(north - south, _SMALLEST_SPAN)
        height = round(min(max(WIDTH * tall / wide, _HEIGHTS[0]), _HEIGHTS[1]))
        degrees = max(wide / WIDTH, tall / height)
        across, up = degrees * WIDTH / squeeze, degrees * height
        x = Scale((left + right - across) / 2, (left + right + across) / 2, 0, WIDTH)
        y = Scale((south + north - up) / 2, (south + north + up) / 2, height, 0)
        return cls(x, y, height, west)

    def place(self, point: Point) -> Point:
        return self.x((point[0] - self.west) % 360 + self.west), self.y(point[1])


def station_maps(group: list[Outlook], outline: list[Line], theme: Theme) -> list[Figure]:
    """Of the first period and of the three months. One station on an empty grid shows nothing."""
    located = [outlook for outlook in of_kind(group, "stations") if _is_located(outlook)]
    if not located or (len(located) == 1 and not outline):
        return []
    frame = _Frame.around([*map(_position, located), *chain.from_iterable(outline)])
    lines = [drawn for line in outline if (drawn := _drawn(line, frame))]
    return [_map(located, window, frame, lines, theme) for window in windows_of(located, 1)]


def _map(
    located: list[Outlook], window: Window, frame: _Frame, lines: list[_Path], theme: Theme
) -> Figure:
    say = located[0].say
    places = [frame.place(_position(outlook)) for outlook in located]
    signals = [outlook.signal(window) for outlook in located]
    counts = Counter(signals)
    key = {signal: located[0].badge(signal) for signal in Signal if counts[signal]}
    markers = [(key[signal], place) for signal, place in zip(signals, places, strict=True)]
    title = say("map.title", variable=located[0].variable, when=window.phrase(say))
    tally = [
        Badge(b.tone, b.symbol, f"{b.label} ({say.number(counts[s])})") for s, b in key.items()
    ]
    description = f"{title}. {say.listed(badge.label for badge in tally)}."
    svg = theme.render(
        "map.svg",
        width=WIDTH,
        height=frame.height,
        description=description,
        lines=lines,
        markers=sorted(markers, key=lambda marker: bool(marker[0].symbol)),  # signals on top
        key=tally,
        size=min(max(45 / math.sqrt(len(markers)), 2.2), 5.5),
        names=_names(located, markers, frame.height),
        bar=_scale_bar(frame, say),
        **_graticule(frame, say),
    )
    return Figure(title, description, svg, key=[])


def latitude_text(degrees: float, decimals: int, say: Language) -> str:
    side = "north" if degrees >= 0 else "south"
    return say(f"map.{side}", degrees=say.number(abs(degrees), decimals))


def longitude_text(degrees: float, decimals: int, say: Language) -> str:
    degrees = (degrees + 180) % 360 - 180
    side = "east" if degrees >= 0 else "west"
    return say(f"map.{side}", degrees=say.number(abs(degrees), decimals))


def _position(outlook: Outlook) -> Point:
    return outlook.stored.about["longitude"], outlook.stored.about["latitude"]


def _is_located(outlook: Outlook) -> bool:
    longitude, latitude = _position(outlook)
    return abs(longitude) <= 360 and abs(latitude) <= 90


def _drawn(line: Line, frame: _Frame) -> _Path | None:
    """Without the detail that the map is too small to show."""
    places = map(frame.place, line)
    kept = [next(near) for _, near in groupby(places, key=lambda p: (p[0] // 1, p[1] // 1))]
    return _Path(path_through(kept), closed=line[0] == line[-1]) if len(kept) > 1 else None


def _graticule(frame: _Frame, say: Language) -> dict[str, list[tuple[float, str]]]:
    across, up = round_ticks(frame.x.low, frame.x.high), round_ticks(frame.y.low, frame.y.high)
    meridians = [(frame.x(at), longitude_text(at, tick_decimals(across), say)) for at in across]
    parallels = [(frame.y(at), latitude_text(at, tick_decimals(up), say)) for at in up]
    return {
        "meridians": [(x, text) for x, text in meridians if 30 < x < WIDTH - 30],
        "parallels": [(y, text) for y, text in parallels if 16 < y < frame.height - 20],
    }


def _scale_bar(frame: _Frame, say: Language) -> dict[str, object]:
    km_per_unit = (frame.y.high - frame.y.low) * _KM_PER_DEGREE / frame.height
    km = round_step(35 * km_per_unit)
    return {"length": round(km / km_per_unit, 1), "text": f"{say.number(km)} km"}


def _names(
    located: list[Outlook], markers: list[tuple[Badge, Point]], height: int
) -> list[dict[str, object]]:
    """The names that fit by their markers without covering anything. Signals choose first."""
    if len(located) > _MOST_NAMED:
        return []
    taken: list[Box] = [(x - 6, y - 6, x + 6, y + 6) for _, (x, y) in markers]
    names: list[dict[str, object]] = []
    stations = sorted(zip(located, markers, strict=True), key=lambda each: not each[1][0].symbol)
    for outlook, (_, place) in stations:
        text = shortened(outlook.stored.name, _LONGEST_NAME)
        for anchor, (x, y), box in _spots(place, _LETTER_WIDTH * len(text)):
            inside = min(box) > 0 and box[2] < WIDTH and box[3] < height
            if inside and not any(_overlap(box, other) for other in taken):
                taken.append(box)
                names.append(
                    {"x": round(x, 1), "y": round(y + 4, 1), "anchor": anchor, "text": text}
                )
                break
    return names


def _spots(place: Point, width: float) -> Iterator[tuple[str, Point, Box]]:
    """To the right, to the left, above and below."""
    for anchor, right, down in (
        ("start", 9, 0),
        ("end", -9, 0),
        ("middle", 0, -14),
        ("middle", 0, 14),
    ):
        x, y = place[0] + right, place[1] + down
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        yield anchor, (x, y), (left, y - _LINE_HEIGHT / 2, left + width, y + _LINE_HEIGHT / 2)


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
