"""A closer look at a break that was found: when it began, its size, and whether it was slow."""

from dataclasses import replace

import numpy as np

from opsforecast.network.breaks.comparison import Expectation, Floats
from opsforecast.network.breaks.scans import FEWEST_OTHERS, OLDEST, Finding, Scan
from opsforecast.schema.breaks import BreakKind

_SHORTEST_DRIFT = 48
# To be preferred to a step, a drift must save the squared errors of this many months.
_COST_OF_A_DRIFT = 3.0


def measured(finding: Finding, roots: Floats, expected: Expectation) -> Finding:
    """Takes one station's months, and what is expected of them once the broken ones are out."""
    if finding.kind is BreakKind.STEP:
        return _step_or_drift(finding, roots, expected)
    if finding.kind is BreakKind.SHIFT:
        again = Scan(roots[None], Expectation(*(each[None] for each in expected))).shift()
        if again.size[0] == finding.size and again.statistic[0] > 0:
            return replace(finding, start=int(again.start[0]), stop=int(again.stop[0]))
    return finding


def _step_or_drift(step: Finding, roots: Floats, expected: Expectation) -> Finding:
    """By least squares."""
    months, length, start, stop = np.arange(len(roots)), len(roots), step.start, step.stop
    known = np.isfinite(roots + expected.noise)
    if known[step.months].sum() < 3:
        return step
    reach = 3 if stop < length else 12
    stops = [stop + by for by in range(-3, 4)] if stop < length else [stop]
    changes = [
        (False, first, min(last, length))
        for first in range(max(start - reach, 0), start + reach + 1)
        for last in stops
        if known[first:last].sum() >= 3
    ]
    if stop == length:
        starts = range(max(length - OLDEST, 0), length - _SHORTEST_DRIFT + 1, 3)
        changes += [(True, at, stop) for at in starts if known[:at].sum() >= FEWEST_OTHERS]
    gradual, first, last = np.array(changes).T[..., None]
    shapes = ((months >= first) & (months < last)) * np.where(
        gradual, (months + 1 - first) / (length - first), 1
    )
    signal, values = ((each / expected.noise)[known] for each in (expected.mean, roots))
    ratios, errors = _regress(values, signal, shapes[:, known])
    best = (errors * (1 + gradual[:, 0] * _COST_OF_A_DRIFT / known.sum())).argmin()
    slow, start, stop = changes[best]
    kind = BreakKind.DRIFT if slow else BreakKind.STEP
    return replace(step, kind=kind, start=start, stop=stop, size=float(ratios[best]) ** 2)


def _regress(values: Floats, signal: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """Fit values = signal * (before + change * shape): each shape's ratio, and squared errors."""
    weights = signal**2
    share = shapes @ weights / weights.sum()
    centred = shapes - share[:, None]
    change = centred @ (signal * values) / (centred**2 @ weights + 1e-9)
    before = np.maximum(signal @ values / weights.sum() - change * share, 1e-3)
    errors = values - signal * (before[:, None] + change[:, None] * shapes)
    return np.maximum(1 + change / before, 0.01), (errors**2).sum(axis=1)
