"""Whether a finding is the station's fault, and not the weather's or a neighbour's."""

import numpy as np

from opsforecast.network.breaks.comparison import Comparison, Floats, mean_of_known
from opsforecast.network.breaks.scans import FEWEST_OTHERS, Finding
from opsforecast.schema.breaks import BreakKind
from opsforecast.timeseries import Integers

_ENOUGH_TO_OUTVOTE = 3
# Of a step, the share that must be left once the others' own departure is taken off.
_LEAST_UNSHARED = 0.5


def is_at_fault(comparison: Comparison, row: int, finding: Finding) -> bool:
    months = finding.months
    # The neighbours have the last word on all but the calendar, which a whole file can get wrong.
    overruled = not finding.beside and finding.kind is not BreakKind.SHIFT
    if overruled and _has_company(comparison, row, months):
        return False
    others = comparison.neighbours(row, months)
    few = finding.beside and len(others) < _ENOUGH_TO_OUTVOTE
    if finding.kind is not BreakKind.STEP:
        return not few or _swings(comparison, np.array([row, *others]), months).argmax() == 0
    own = _departures(comparison, np.array([row]), months).item()
    shared = _shared_departure(comparison, row, others, months)
    if few and abs(shared) > abs(own):
        return False
    # A regression on weak neighbours explains only part of a drought that all of them had.
    return bool((own - shared) / np.log(finding.size) > _LEAST_UNSHARED)


def _has_company(comparison: Comparison, row: int, months: slice) -> bool:
    """Whether the test against neighbours could see these months, and enough of the rest."""
    own = np.isfinite(comparison.values[row])
    seen = own & np.isfinite(comparison.from_neighbours.noise[row])
    within = seen[months].sum()
    return bool(within >= own[months].sum() / 2 and seen.sum() - within >= FEWEST_OTHERS)


def _shared_departure(comparison: Comparison, row: int, others: Integers, months: slice) -> float:
    """That of the neighbours; without any, that of the other stations, if there are several."""
    if not len(others):
        reported = np.isfinite(comparison.values[:, months]).mean(axis=1) >= 0.5
        others = np.setdiff1d(np.flatnonzero(reported), [row])
        if len(others) < 2:
            return 0.0
    return float(np.median(_departures(comparison, others[:: 1 + len(others) // 50], months)))


def _departures(comparison: Comparison, rows: Integers, months: slice) -> Floats:
    """The log of these months' values over their normals, less that of the other months."""
    pair = np.stack([comparison.roots[rows], comparison.from_past.mean[rows]])
    pair = np.where(np.isfinite(pair).all(axis=0), pair, 0)
    within = pair[..., months].sum(axis=-1)
    ratios = (within + 1e-9) / (pair.sum(axis=-1) - within + 1e-9)
    departures: Floats = 2 * np.log(ratios[0] / ratios[1])
    return departures


def _swings(comparison: Comparison, rows: Integers, months: slice) -> Floats:
    """How unlike its own past each station's anomalies were in size."""
    normal, spread = comparison.from_past.select(rows)
    sizes = np.abs(comparison.roots[rows] - normal) / spread + 1e-9
    return np.nan_to_num(np.abs(np.log(mean_of_known(sizes[:, months]) / mean_of_known(sizes))))
