"""What all maps of a bulletin share: the part of the world shown, and the ground under the markers.

The projection is equirectangular, true to scale at the map's middle latitude. That is enough for a
country, and needs neither a GIS library nor a download.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from opsforecast.bulletin.content.topic import Topic, of_kind
from opsforecast.bulletin.figures import borders
from opsforecast.bulletin.figures.axes import Scale, round_step, round_ticks, tick_decimals
from opsforecast.bulletin.style.assets import Line, Point
from opsforecast.bulletin.style.language import Language
from opsforecast.timeseries import Floats

WIDTH = 360
_HEIGHTS = (220, 370)
_KM_PER_DEGREE = 111.2
# In degrees. A lone station needs enough around it to be recognised; several need to stand apart.
_SPAN_OF_ONE, _SMALLEST_SPAN = 3.0, 0.3


class Outline(NamedTuple):
    path: str
    closed: bool


class Ground(NamedTuple):
    """SVG paths. `lines` are those of the project's own outline."""

    land: str
    countries: str
    states: str
    lines: list[Outline]


@dataclass(frozen=True)
class Frame:
    x: Scale
    y: Scale
    height: int
    outline: list[Line]
    places: dict[str, Point]  # x and y of each station on the map, by its id

    @classmethod
    def around(cls, topics: list[Topic], outline: list[Line]) -> Self | None:
        """Fitted to the stations and the outline. None if no station has a position."""
        positions = _without_strays(_positions(topics))
        if not positions:
            return None
        points = _unwrapped(np.array([*positions.values(), *chain.from_iterable(outline)]))
        (left, south), (right, north) = points.min(axis=0), points.max(axis=0)
        least = _SMALLEST_SPAN if max(right - left, north - south) > 0.01 else _SPAN_OF_ONE
        squeeze = max(math.cos(math.radians((south + north) / 2)), 0.1)
        margin = 1.16 if len(positions) > 15 or outline else 1.5
        wide = margin * max((right - left) * squeeze, least)
        tall = margin * max(north - south, 0.75 * least)
        height = round(min(max(WIDTH * tall / wide, _HEIGHTS[0]), _HEIGHTS[1]))
        degrees = max(wide / WIDTH, tall / height)
        across, up = degrees * WIDTH / squeeze, degrees * height
        x = Scale((left + right - across) / 2, (left + right + across) / 2, 0, WIDTH)
        y = Scale((south + north - up) / 2, (south + north + up) / 2, height, 0)
        placed = _projected(points[: len(positions)], x, y).round(2).tolist()
        return cls(x, y, height, outline, dict(zip(positions, map(tuple, placed), strict=True)))

    @property
    def km_per_unit(self) -> float:
        return (self.y.high - self.y.low) * _KM_PER_DEGREE / self.height

    @cached_property
    def ground(self) -> Ground:
        return self.ground_at(detail=1)

    def ground_at(self, *, detail: float) -> Ground:
        """Without what is smaller than `detail`, in the map's units."""
        low, high = np.array([self.x.low, self.y.low]), np.array([self.x.high, self.y.high])
        degrees = 2 * detail * self.km_per_unit / _KM_PER_DEGREE
        land, countries, states = (
            self._path(borders.lines_within(layer, low, high, detail=degrees), detail)
            for layer in (borders.LAND, borders.COUNTRIES, borders.STATES)
        )
        own = [
            Outline(path, closed=line[0] == line[-1])
            for line in self.outline
            if (path := self._path([_near(np.array(line), (low[0] + high[0]) / 2)], detail))
        ]
        return Ground(land, countries, states, own)

    def _path(self, lines: Iterable[Floats], detail: float) -> str:
        parts = []
        for line in lines:
            points = _projected(line, self.x, self.y)
            moved = np.abs(np.diff(points // detail, axis=0)).sum(axis=1) > 0
            if moved.any():
                kept = points[np.concatenate([[True], moved[:-1], [True]])]
                parts.append("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in kept.tolist()))
        return "".join(parts)

    def graticule(self, say: Language) -> dict[str, list[tuple[float, str]]]:
        across, up = round_ticks(self.x.low, self.x.high), round_ticks(self.y.low, self.y.high)
        meridians = [(self.x(at), longitude_text(at, tick_decimals(across), say)) for at in across]
        parallels = [(self.y(at), latitude_text(at, tick_decimals(up), say)) for at in up]
        return {
            "meridians": [(x, text) for x, text in meridians if 30 < x < WIDTH - 30],
            "parallels": [(y, text) for y, text in parallels if 16 < y < self.height - 20],
        }

    def scale_bar(self, say: Language) -> dict[str, object]:
        km = round_step(30 * self.km_per_unit)
        return {"length": round(km / self.km_per_unit, 1), "text": f"{say.number(km)} km"}


def latitude_text(degrees: float, decimals: int, say: Language) -> str:
    side = "north" if degrees >= 0 else "south"
    return say(f"map.{side}", degrees=say.number(abs(degrees), decimals))


def longitude_text(degrees: float, decimals: int, say: Language) -> str:
    degrees = (degrees + 180) % 360 - 180
    side = "east" if degrees >= 0 else "west"
    return say(f"map.{side}", degrees=say.number(abs(degrees), decimals))


def _positions(topics: list[Topic]) -> dict[str, Point]:
    """A catalogue's 0, 0 means that the position is not known."""
    abouts = [topic.stored.about for topic in of_kind(topics, "stations")]
    positions = {about["station"]: (about["longitude"], about["latitude"]) for about in abouts}
    return {
        station: (longitude, latitude)
        for station, (longitude, latitude) in positions.items()
        if abs(longitude) <= 360 and abs(latitude) <= 90 and (longitude or latitude)
    }


def _without_strays(positions: dict[str, Point]) -> dict[str, Point]:
    """One gauge on a far island, or with a wrong sign, must not shrink all the rest to a blob."""
    if len(positions) < 20:
        return positions
    points = _unwrapped(np.array(list(positions.values())))
    low, high = np.quantile(points, [0.03, 0.97], axis=0, method="nearest")
    reach = max((high - low).max(), _SMALLEST_SPAN)
    near = ((points >= low - reach) & (points <= high + reach)).all(axis=1)
    return {id_: at for (id_, at), kept in zip(positions.items(), near, strict=True) if kept}


def _unwrapped(points: Floats) -> Floats:
    """So that a country across the 180th meridian stays whole."""
    return min(_near(points, 0), _near(points, 180), key=lambda each: round(np.ptp(each[:, 0])))


def _near(points: Floats, longitude: float) -> Floats:
    west = longitude - 180
    return np.column_stack([(points[:, 0] - west) % 360 + west, points[:, 1]])


def _projected(points: Floats, x: Scale, y: Scale) -> Floats:
    shares = (points - [x.low, y.low]) / [x.high - x.low, y.high - y.low]
    return np.column_stack([shares[:, 0] * x.end, (1 - shares[:, 1]) * y.start])
