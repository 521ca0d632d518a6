"""Stretches in which one station has another's very values."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from opsforecast.network.breaks.comparison import Comparison, Floats, mean_of_known
from opsforecast.network.breaks.scans import OLDEST_ENDED, Finding
from opsforecast.network.neighbours import Booleans
from opsforecast.schema.breaks import BreakKind
from opsforecast.timeseries import Integers

# Different values other than 0. Close neighbours share a few by chance, whole numbers above all.
_FEWEST_EQUAL, _WORTH_OF_A_DECIMAL = 9, 1.5
_IN_A_FINGERPRINT = 4
# In log likelihood, by how much one of the two must be the odder to take the blame alone.
_PLAINLY_ODDER = 3.0


def find_copies(comparison: Comparison, measuring: Booleans) -> Iterator[tuple[int, Finding]]:
    """Among the `measuring` stations; a satellite gives all those of one cell the same values."""
    # A copy may have been rounded, or summed from days.
    values, earliest = comparison.values.round(1), max(comparison.length - OLDEST_ENDED, 0)
    for one, other in _alike(values[:, earliest:], np.flatnonzero(measuring)):
        if not (run := _equal_run(values[one], values[other], earliest)):
            continue
        start, stop, _ = run
        both = np.isfinite(values[one] + values[other])
        if start < earliest and both[stop:].any():
            continue  # an old affair, and over
        for row in _blamed(comparison, one, other, slice(start, stop)):
            yield row, Finding(BreakKind.COPY, np.inf, *run, original=one + other - row)


def _alike(values: Floats, rows: Integers) -> list[tuple[int, int]]:
    """Pairs that share a few values in a row, found without comparing all pairs."""
    holders: dict[int, list[int]] = defaultdict(list)
    for row in rows.tolist():
        months = np.flatnonzero(values[row] > 0)
        wet = values[row, months].tolist()
        for at, month in enumerate(months[: 1 - _IN_A_FINGERPRINT].tolist()):
            holders[hash((month, *wet[at : at + _IN_A_FINGERPRINT]))].append(row)
    return sorted({(first, row) for first, *others in holders.values() for row in others})


def _equal_run(one: Floats, other: Floats, earliest: int) -> tuple[int, int, int] | None:
    """The latest run of equal values, gaps aside: its start, its stop and its count."""
    months = np.flatnonzero(np.isfinite(one + other))
    unequal = np.flatnonzero(one[months] != other[months])
    for run in reversed(np.split(months, np.sort([*unequal, *(unequal + 1)]).astype(int))):
        wet = run[one[run] > 0]
        worth = np.where(np.unique(one[wet]) % 1, _WORTH_OF_A_DECIMAL, 1).sum()
        if worth >= _FEWEST_EQUAL and run[-1] >= earliest:
            return int(wet[0]), int(run[-1]) + 1, len(run)
    return None


def _blamed(comparison: Comparison, one: int, other: int, months: slice) -> list[int]:
    """The one whose other months these suit less; both if that is unclear."""
    pair = [one, other]
    outside = np.isfinite(comparison.values[pair])
    outside[:, months] = False
    own = outside.sum(axis=1)
    if own.min() < 24:  # all copy, or nearly
        return [one if own[0] < own[1] else other]
    odd = [_oddness(comparison, row, one + other - row, months) for row in pair]
    return [row for row, each in zip(pair, odd, strict=True) if each > max(odd) - _PLAINLY_ODDER]


def _oddness(comparison: Comparison, row: int, twin: int, months: slice) -> float:
    """How ill the months fit a regression on normal and neighbours, made from the other months."""
    normal, spread = comparison.from_past
    others = np.setdiff1d(comparison.neighbours(row, months), [twin])
    anomalies = (comparison.roots[others] - normal[others]) / spread[others]
    terms = np.column_stack([normal[row] / spread[row], *np.nan_to_num(anomalies)])
    target = comparison.roots[row] / spread[row]
    rest = np.isfinite(target)
    rest[months] = False
    squares = (target - terms @ np.linalg.lstsq(terms[rest], target[rest])[0]) ** 2
    usual = np.nan_to_num(mean_of_known(squares[rest])).item() + 1e-9
    return float(np.nansum(squares[months] / usual - 1) / 2)
