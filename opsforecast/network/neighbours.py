"""Each station's neighbours: those whose anomalies go most closely with its own."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import ndtri

from opsforecast.sphere import unit_vectors
from opsforecast.timeseries import Floats, Integers, TimeSeries

K = TypeVar("K")
Booleans = NDArray[np.bool_]

# Of stations with a position only the nearest are compared, which keeps the cost in proportion.
_NEAREST = 120
_BLOCK = 128
_FEWEST_SHARED = 18
# A correlation from this many periods counts half.
_HALF_TRUST = 24
# The chance that a station unrelated to all the others gets a neighbour.
_FALSE_NEIGHBOUR = 0.05


@dataclass(frozen=True)
class Neighbour(Generic[K]):
    key: K
    correlation: float
    weight: float  # the squared correlation, less where few periods are shared


@dataclass(frozen=True, eq=False)
class Links:
    """Stations by neighbours, best first. A place that nobody fills has no weight."""

    rows: Integers
    correlations: Floats
    weights: Floats


def find_neighbours(
    series: Mapping[K, TimeSeries],
    positions: Mapping[K, tuple[float, float]] | None = None,
    *,
    count: int = 8,
    excluded: Collection[K] = (),
) -> dict[K, list[Neighbour[K]]]:
    """For series of one variable and frequency, the best `count`, as far as any is beyond chance.

    Positions are latitude and longitude; any may be absent. The `excluded` get neighbours, and are
    nobody's. All that is passed is used: cut the series first to stand at an earlier date.
    """
    keys = [key for key, each in series.items() if each.observed]
    found: dict[K, list[Neighbour[K]]] = {key: [] for key in series}
    if len(keys) < 2:
        return found
    values, _ = side_by_side([series[key] for key in keys])
    scores = normal_scores(values, series[keys[0]].frequency.per_year)
    places = np.array([(positions or {}).get(key, (np.nan, np.nan)) for key in keys], dtype=float)
    links = best_correlated(scores, places, np.array([key not in excluded for key in keys]), count)
    for key, *columns in zip(keys, links.rows, links.correlations, links.weights, strict=True):
        each = zip(*(column.tolist() for column in columns), strict=True)
        found[key] = [Neighbour(keys[row], r, weight) for row, r, weight in each if weight]
    return found


def side_by_side(series: Sequence[TimeSeries]) -> tuple[Floats, int]:
    """Series by periods, over whole calendar years, and the first period."""
    per_year = series[0].frequency.per_year
    first = min(each.start for each in series) // per_year * per_year
    last = (max(each.end for each in series) // per_year + 1) * per_year - 1
    return np.array([each.between(first, last).values for each in series]), first


def normal_scores(values: Floats, per_year: int) -> Floats:
    """Each value's rank among its season's, as a normal score. Ties share their middle rank."""
    table = values.reshape(len(values), -1, per_year).swapaxes(1, 2)
    order = np.argsort(table, axis=-1)
    ordered = np.take_along_axis(table, order, axis=-1)
    place = np.arange(table.shape[-1])
    opens = np.diff(ordered, prepend=np.nan) != 0
    lowest = np.maximum.accumulate(np.where(opens, place, 0), axis=-1)
    closes = np.where(np.roll(opens, -1, axis=-1), place, place[-1])
    highest = np.minimum.accumulate(closes[..., ::-1], axis=-1)[..., ::-1]
    counts = np.isfinite(table).sum(axis=-1, keepdims=True)
    levels = np.where(np.isnan(ordered), np.nan, (lowest + highest + 1) / np.maximum(2 * counts, 1))
    scores = np.empty_like(table)
    np.put_along_axis(scores, order, ndtri(levels), axis=-1)
    return scores.swapaxes(1, 2).reshape(values.shape)


def best_correlated(scores: Floats, places: Floats, eligible: Booleans, count: int) -> Links:
    """`scores` are stations by periods with a mean of 0, and NaN in gaps."""
    seen = np.isfinite(scores).astype(np.float32)
    known = np.nan_to_num(scores).astype(np.float32)
    squares = known**2
    enough = seen.sum(axis=1) >= _FEWEST_SHARED
    shape = len(scores), count
    links = Links(np.zeros(shape, dtype=np.int64), np.zeros(shape), np.zeros(shape))
    for rows, columns, allowed in _candidates(places, enough, eligible & enough):
        shared = seen[rows] @ seen[columns].T
        spread = (squares[rows] @ seen[columns].T) * (seen[rows] @ squares[columns].T)
        r = np.clip(known[rows] @ known[columns].T / np.sqrt(spread + 1e-9), -0.999, 0.999)
        chance = _FALSE_NEIGHBOUR / np.maximum(allowed.sum(axis=1, keepdims=True), 1)
        real = np.arctanh(r) * np.sqrt(np.maximum(shared - 3, 0)) > -ndtri(chance)
        usable = allowed & real & (shared >= _FEWEST_SHARED)
        weights = usable * r**2 * shared / (shared + _HALF_TRUST)
        best = np.argsort(-weights, axis=1, kind="stable")[:, :count]
        filled = rows[:, None], np.arange(best.shape[1])
        links.rows[filled] = columns[best]
        links.correlations[filled] = np.take_along_axis(r * usable, best, axis=1)
        links.weights[filled] = np.take_along_axis(weights, best, axis=1)
    return links


def _candidates(
    places: Floats, asking: Booleans, eligible: Booleans
) -> Iterator[tuple[Integers, Integers, Booleans]]:
    """Blocks of stations, those that they are compared with, and which of the pairs count."""
    placed = np.isfinite(places.sum(axis=1))
    mapped, others = np.flatnonzero(placed & eligible), np.flatnonzero(eligible & ~placed)
    local = asking & placed & (len(mapped) > _NEAREST)
    for rows in _blocks(np.flatnonzero(asking & ~local)):
        yield rows, np.flatnonzero(eligible), rows[:, None] != np.flatnonzero(eligible)
    if not local.any():
        return
    points = unit_vectors(places)
    tree = KDTree(points[mapped])
    # In a tree's order, the stations of a block lie together and share most of their candidates.
    for rows in _blocks(np.flatnonzero(local)[KDTree(points[local]).indices]):
        nearest = mapped[tree.query(points[rows], _NEAREST)[1]]
        columns = np.union1d(nearest, others)
        allowed = np.tile(~placed[columns], (len(rows), 1))
        np.put_along_axis(allowed, np.searchsorted(columns, nearest), True, axis=1)
        yield rows, columns, allowed & (rows[:, None] != columns)


def _blocks(rows: Integers) -> list[Integers]:
    return [rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK)]
