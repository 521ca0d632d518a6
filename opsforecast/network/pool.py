"""One variable's network, and each station's share of it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from opsforecast.models.common.base import Predictor
from opsforecast.models.common.lesson import Lesson, Outside, Signals
from opsforecast.network import borrowing
from opsforecast.network.lessons import MONTHS_SERVED, Lessons, Stations
from opsforecast.network.neighbours import side_by_side
from opsforecast.network.panel import SINGLE, Panel, neighbourhood_scores
from opsforecast.network.signals import (
    NEIGHBOUR_TERMS,
    index_signals,
    neighbour_terms,
    usable_indices,
)
from opsforecast.network.skill import YEARS_TO_BE_TRIED, PooledSkill, pooled_skill
from opsforecast.timeseries import Floats, TimeSeries
from opsforecast.variables import Variable


def regular_lessons(first: int, last: int) -> range:
    """Every third December from `first` to `last`: the same ones, whenever it is asked."""
    return range((first // MONTHS_SERVED + 1) * MONTHS_SERVED - 1, last + 1, MONTHS_SERVED)


def _tried(first: int, through: int) -> range:
    return regular_lessons(first + YEARS_TO_BE_TRIED * 12 - 1, through - 1)


def _anybody(name: str) -> bool:
    return True


def _nothing(name: str) -> None:
    return None


def _learn(
    stations: Stations, indices: Sequence[Predictor], leads: int, rainfall: bool, through: int
) -> Lessons | None:
    signals = partial(index_signals, indices, usable_indices(indices, through), through)
    return Lessons.learn(stations, through, signals, leads=leads, rainfall=rainfall)


@dataclass(eq=False)
class Pool:
    """Series are asked for only when needed: a stored lesson takes just its own neighbours."""

    variable: Variable
    names: Collection[str]
    series: Callable[[str], TimeSeries]
    indices: Sequence[Predictor] = ()
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # The others learn from their neighbours, but sway nobody.
    eligible: Callable[[str], bool] = _anybody
    outside: Callable[[str], Outside | None] = _nothing
    leads: int = 12
    # `map`, or one that uses other processes.
    spread: Callable[[Callable[[int], Lessons | None], list[int]], Iterable[Lessons | None]] = map

    def __post_init__(self) -> None:
        self._lessons: dict[int, Lessons | None] = {}
        self._skill: dict[int, list[PooledSkill]] = {}
        self._usable: dict[int, list[str]] = {}
        self._index_signals: dict[object, Signals] = {}
        self._scores: dict[tuple[str, int, int], TimeSeries] = {}

    @cached_property
    def stations(self) -> Stations:
        names = sorted(name for name in self.names if self.series(name).observed)
        series = [self.series(name) for name in names]
        values, first = side_by_side(series) if names else (np.empty((0, 0)), 0)
        places = np.array([self.positions.get(name, (np.nan, np.nan)) for name in names], float)
        eligible = np.array([self.eligible(name) for name in names], dtype=bool)
        return Stations(names, values, first, places, eligible, list(map(self.outside, names)))

    @cached_property
    def rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.stations.names)}

    def lessons(self, through: int) -> Lessons | None:
        if through not in self._lessons:
            self._lessons[through] = self._learning(through)
        return self._lessons[through]

    def learn_for_skill(self, through: int) -> None:
        """All the lessons that `skill` needs, side by side."""
        if through not in self._skill and self.stations.names:
            needed = (through, *_tried(self.stations.first, through))
            months = [month for month in needed if month not in self._lessons]
            for month, learned in zip(months, self.spread(self._learning, months), strict=True):
                # Another process sends its own copy of the stations.
                self._lessons[month] = learned and replace(learned, stations=self.stations)

    def skill(self, name: str, through: int) -> PooledSkill | None:
        """Of the forecasts that all the `regular_lessons` up to `through` would have made."""
        learned, place = self._find(name, through)
        if learned is None:
            return None
        if through not in self._skill:
            earlier = _tried(learned.first, through)
            trials = [each.trial for month in earlier if (each := self.lessons(month))]
            self._skill[through] = pooled_skill(trials, learned.trial)
        return self._skill[through][place]

    def lesson(self, name: str, through: int) -> Lesson | None:
        learned, place = self._find(name, through)
        return learned.lesson(place, self._usable_at(through)) if learned else None

    def signals(self, name: str, lesson: Lesson, last: int) -> Signals:
        through, learned = lesson.through, self._lessons.get(lesson.through)
        last = max(last, through + MONTHS_SERVED) // 12 * 12 + 11
        if learned and (place := learned.place_of(self.rows.get(name, -1))) is not None:
            known = TimeSeries(learned.mean_scores[place], learned.first)
            if last <= known.end and learned.neighbours(place) == lesson.neighbours:
                return self._signals(known, lesson)
        return self._signals(self._mean_scores(name, lesson, last), lesson)

    def stand_in(self, name: str, through: int) -> TimeSeries | None:
        learned, place = self._find(name, through)
        enough = (
            borrowing.ENOUGH_RAINFALL if self.variable.has_zeros else borrowing.ENOUGH_OTHERWISE
        )
        if learned is None or self.series(name).through(through).observed >= enough:
            return None
        first, links = learned.first, learned.links
        rows = learned.rows[np.append(place, links.rows[place])]
        values = self.stations.between(first, through // 12 * 12 + 11, rows)
        values[:, through + 1 - first :] = np.nan
        amounts = self.variable.nonnegative or np.nanmin(values) == 0
        moved = borrowing.stand_in(
            values[0], values[1:], links.correlations[place], amounts=amounts
        )
        return TimeSeries(moved, first).trimmed() if np.isfinite(moved).any() else None

    @property
    def _learning(self) -> Callable[[int], Lessons | None]:
        """Of the month given. It can travel, as the pool cannot."""
        return partial(_learn, self.stations, self.indices, self.leads, self.variable.has_zeros)

    def _find(self, name: str, through: int) -> tuple[Lessons | None, int]:
        learned = self.lessons(through)
        place = learned.place_of(self.rows.get(name, -1)) if learned else None
        return (None, 0) if place is None else (learned, place)

    def _signals(self, mean_scores: TimeSeries, lesson: Lesson) -> Signals:
        first, last = mean_scores.start, mean_scores.end
        indices = self._indices(list(lesson.indices), lesson.through, first, last)
        table = np.hstack([neighbour_terms(mean_scores.values), indices.table], dtype=SINGLE)
        return Signals((*NEIGHBOUR_TERMS, *indices.names), table, first)

    def _mean_scores(self, name: str, lesson: Lesson, last: int) -> TimeSeries:
        """Without the neighbours that have since gone, or come under doubt."""
        left = [each for each in lesson.neighbours if each in self.names and self.eligible(each)]
        scores, first = side_by_side([self._scored(n, lesson.through, last) for n in (name, *left)])
        weights = np.array([lesson.neighbours[each] for each in left])
        return TimeSeries(neighbourhood_scores(scores[0], scores[1:], weights), first)

    def _scored(self, name: str, through: int, last: int) -> TimeSeries:
        if (key := (name, through, last)) not in self._scores:
            series = self.series(name)
            first = (min(series.start, through) if len(series) else through) // 12 * 12
            values: Floats = series.between(first, last).values[None]
            self._scores[key] = TimeSeries(Panel.of(values, first, through).scores[0], first)
        return self._scores[key]

    def _usable_at(self, through: int) -> list[str]:
        if through not in self._usable:
            self._usable[through] = usable_indices(self.indices, through)
        return self._usable[through]

    def _indices(self, names: list[str], through: int, first: int, last: int) -> Signals:
        if (key := (*names, through, first, last)) not in self._index_signals:
            self._index_signals[key] = index_signals(self.indices, names, through, first, last)
        return self._index_signals[key]


@dataclass(frozen=True, eq=False)
class Member:
    """A `Neighbourhood` that has the whole network learn whatever it is asked for."""

    pool: Pool
    name: str

    @property
    def outside(self) -> Outside | None:
        return self.pool.outside(self.name)

    def lesson(self, origin: int) -> Lesson | None:
        return self.pool.lesson(self.name, origin)

    def signals(self, lesson: Lesson, last: int) -> Signals:
        return self.pool.signals(self.name, lesson, last)

    def stand_in(self, lesson: Lesson) -> TimeSeries | None:
        return self.pool.stand_in(self.name, lesson.through)

    def share(self, months: Iterable[int]) -> "Share":
        """With the lessons of these months."""
        lessons = [each for month in sorted(set(months)) if (each := self.lesson(month))]
        signals = {each.through: self.signals(each, each.through) for each in lessons}
        stand_ins = {each.through: self.stand_in(each) for each in lessons}
        return Share(lessons, signals, stand_ins, self.outside)


@dataclass(frozen=True, eq=False)
class Share:
    """A `Neighbourhood` small enough to travel with a job."""

    _lessons: list[Lesson]
    _signals: dict[int, Signals]
    _stand_ins: dict[int, TimeSeries | None]
    outside: Outside | None

    def lesson(self, origin: int) -> Lesson | None:
        fresh = [each for each in self._lessons if 0 <= origin - each.through < MONTHS_SERVED]
        return fresh[-1] if fresh else None

    def signals(self, lesson: Lesson, last: int) -> Signals:
        return self._signals[lesson.through]

    def stand_in(self, lesson: Lesson) -> TimeSeries | None:
        return self._stand_ins[lesson.through]
