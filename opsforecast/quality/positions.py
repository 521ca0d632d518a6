"""Positions that cannot be right, judged against the rest of the network."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from opsforecast.sphere import EARTH_RADIUS_KM, unit_vectors
from opsforecast.timeseries import Floats, Integers

Position = tuple[float, float]  # latitude and longitude, in degrees

# The least distances that count as far from a network, and as among its stations.
_FAR_KM, _AMONG_KM = 300.0, 100.0
_LEAST_OTHERS = 5  # fewer are no network to be far from
_SAMPLED = 200


class Doubt(NamedTuple):
    cause: str
    meant: Position | None = None

    def __str__(self) -> str:
        meant = f" (meant as {position_text(self.meant)}?)" if self.meant else ""
        return f"{self.cause}{meant}"


def position_text(position: Position) -> str:
    return ", ".join(f"{round(degrees, 4):g}" for degrees in position)


def distance_km(one: Position, other: Position) -> float:
    return float(_distances(unit_vectors([one]), unit_vectors([other]))[0, 0])


def is_possible(position: Position) -> bool:
    return position != (0, 0) and abs(position[0]) <= 90


def slips(position: Position) -> Iterator[Doubt]:
    """What else the position may have been meant as."""
    north, east = position
    signs = [(1, -1), (-1, 1), (-1, -1)]
    doubts = [
        *(Doubt("has lost a sign", (north * a, east * b)) for a, b in signs),
        *(
            Doubt("has latitude and longitude swapped", (east * a, north * b))
            for a, b in [(1, 1), *signs]
        ),
    ]
    return (doubt for doubt in doubts if doubt.meant and is_possible(doubt.meant))


def doubtful_positions(positions: Mapping[str, Position]) -> dict[str, Doubt]:
    """By station. Several distant groups of stations are a network like any other."""
    possible = {station: each for station, each in positions.items() if is_possible(each)}
    doubts = {
        station: Doubt("is at 0, 0") if each == (0, 0) else next(slips(each), Doubt("is no place"))
        for station, each in positions.items()
        if station not in possible
    }
    return doubts | dict(_strays(possible)) if len(possible) > 2 else doubts


def _strays(positions: Mapping[str, Position]) -> Iterator[tuple[str, Doubt]]:
    points = unit_vectors(list(positions.values()))
    spacing = _spacing(points)
    radius = np.quantile(_distances(_centre(points), points), 0.75, method="lower")
    groups = _groups(points, max(_FAR_KM, float(radius), 6 * spacing))
    sizes = np.bincount(groups)
    body = points[groups == sizes.argmax()]
    for (station, position), point, group in zip(positions.items(), points, groups, strict=True):
        if sizes[group] > len(body) / 2:
            continue
        if slip := _slip_into(body, position, max(_AMONG_KM, 2 * spacing)):
            yield station, slip
        elif sizes[group] == 1 and len(body) >= _LEAST_OTHERS:
            nearest = _distances(point[None], points[groups != group]).min()
            yield station, Doubt(f"is {nearest:,.0f} km from every other station")


def _slip_into(body: Floats, position: Position, within: float) -> Doubt | None:
    for slip in slips(position):
        if slip.meant and _distances(unit_vectors(slip.meant), body).min() < within:
            return slip
    return None


def _centre(points: Floats) -> Floats:
    nearest = np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()
    return points[[nearest]]


def _spacing(points: Floats) -> float:
    """The usual distance to the nearest other station."""
    distances = _distances(points[:: len(points) // _SAMPLED + 1], points)
    return float(np.quantile(np.partition(distances, 1, axis=1)[:, 1], 0.5, method="lower"))


def _groups(points: Floats, reach: float) -> Integers:
    """A number for each group of stations that steps of at most `reach` km connect."""
    # One station stands for each small cell, so that a dense network costs no more than a thin one.
    cells = np.round(points * EARTH_RADIUS_KM / (reach / 8)).astype(int) @ [2**24, 2**12, 1]
    _, first, cell = np.unique(cells, return_index=True, return_inverse=True)
    marks, groups = points[first], np.full(len(first), -1)
    while (open_ := np.flatnonzero(groups < 0)).size:
        edge, number = open_[:1], groups.max() + 1
        while edge.size:
            groups[edge] = number
            open_ = np.flatnonzero(groups < 0)
            edge = open_[(_distances(marks[edge], marks[open_]) <= reach).any(axis=0)]
    found: Integers = groups[cell]
    return found


def _distances(some: Floats, others: Floats) -> Floats:
    distances: Floats = EARTH_RADIUS_KM * np.arccos(np.clip(some @ others.T, -1, 1))
    return distances
