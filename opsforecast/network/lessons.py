"""All that a network had learned by the end of one month."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from opsforecast.models.common.lesson import Lesson, Outside, Signals
from opsforecast.network.climate_models import outside_shifts, outside_weights
from opsforecast.network.neighbours import Booleans, Links, best_correlated
from opsforecast.network.panel import Panel, link_matrix
from opsforecast.network.pooling import Pooling, Solution
from opsforecast.network.signals import Design, design_of
from opsforecast.network.skill import Trial
from opsforecast.timeseries import Floats, Integers

# A lesson serves the origins of so many months before another is learned, at the most.
MONTHS_SERVED = 36
_NEIGHBOURS = 30
# Stored models keep this many decimals, so the live ones do too.
_DECIMALS = 4


@dataclass(frozen=True, eq=False)
class Stations:
    """One variable's monthly series side by side, from a January on."""

    names: Sequence[str]
    values: Floats
    first: int
    places: Floats
    eligible: Booleans  # to be a neighbour
    outside: Sequence[Outside | None]

    def between(self, first: int, last: int, rows: Integers) -> Floats:
        """Padded with gaps."""
        values = self.values[rows, first - self.first : last + 1 - self.first]
        gaps = last + 1 - first - values.shape[1]
        return np.pad(values, [(0, 0), (0, gaps)], constant_values=np.nan)


@dataclass(frozen=True, eq=False)
class Lessons:
    """Its arrays run over `rows`, the stations that had any value by the month `through`."""

    stations: Stations
    through: int
    rows: Integers
    links: Links
    first: int
    mean_scores: Floats  # of each neighbourhood, from the month `first` on
    design: Design
    solution: Solution
    outside: Floats | None
    trial: Trial

    @classmethod
    def learn(
        cls,
        stations: Stations,
        through: int,
        indices: Callable[[int, int], Signals],
        *,
        leads: int,
        rainfall: bool,
    ) -> Self | None:
        """No array's shape depends on what came later, and so not even the rounding does."""
        seen = np.isfinite(stations.values[:, : max(through + 1 - stations.first, 0)])
        if not seen.any():
            return None
        rows = np.flatnonzero(seen.any(axis=1))
        first = stations.first + int(seen.any(axis=0).argmax()) // 12 * 12
        last = (through + MONTHS_SERVED + leads) // 12 * 12 + 11
        panel = Panel.of(stations.between(first, last, rows), first, through)
        eligible, past = stations.eligible[rows], panel.scores[:, : panel.known]
        links = best_correlated(past, stations.places[rows], eligible, min(_NEIGHBOURS, len(rows)))
        links.weights[:] = links.weights.round(_DECIMALS)
        signals = indices(first, last)
        design = design_of(signals.names, leads, rainfall=rainfall)
        pooling = Pooling(panel, link_matrix(links), eligible, signals.table, design)
        outside = [stations.outside[row] for row in rows.tolist()]
        weights = outside_weights(pooling, outside) if any(outside) else None
        means, trial = pooling.mean_scores, _trial(pooling, rows, outside, weights)
        return cls(
            stations, through, rows, links, first, means, design, pooling.solution, weights, trial
        )

    def place_of(self, row: int) -> int | None:
        place = int(np.searchsorted(self.rows, row))
        return place if place < len(self.rows) and self.rows[place] == row else None

    def neighbours(self, place: int) -> dict[str, float]:
        rows, weights = self.rows[self.links.rows[place]], self.links.weights[place]
        linked = zip(rows.tolist(), weights.tolist(), strict=True)
        return {self.stations.names[row]: weight for row, weight in linked if weight}

    def lesson(self, place: int, indices: Sequence[str]) -> Lesson:
        design, solution = self.design, self.solution
        scales = dict(zip(design.group.tolist(), solution.scales[place].tolist(), strict=True))
        weights = _rounded(solution.weights[place])
        has_outside = self.stations.outside[self.rows[place]]
        return Lesson(
            self.through,
            self.neighbours(place),
            {name: round(scales[name], 2) for name in indices},
            {name: weights[:, design.term == term] for term, name in enumerate(design.names)},
            _rounded(solution.spread[place]),
            _rounded(self.outside[place]) if has_outside and self.outside is not None else None,
        )


def _trial(
    pooling: Pooling, rows: Integers, outside: Sequence[Outside | None], weights: Floats | None
) -> Trial:
    panel = pooling.panel
    served = slice(panel.known - 1, panel.known - 1 + MONTHS_SERVED)
    foreseen = np.concatenate([pooling.expected(block, served) for block in pooling.blocks])
    if weights is not None:
        foreseen += outside_shifts(pooling, outside, weights, served)
    return Trial.of(panel, rows, foreseen, pooling.shares)


def _rounded(values: Floats) -> Floats:
    return values.astype(float).round(_DECIMALS)
