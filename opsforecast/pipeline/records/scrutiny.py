"""One variable's stations, held against each other: their breaks, and their odd months."""

from typing import NamedTuple

import numpy as np

from opsforecast.errors import DamagedFileError
from opsforecast.network.breaks import TOLERANCES, Comparison, Scope, find_breaks, judge_months
from opsforecast.pipeline.records.stations import StationRecords
from opsforecast.pipeline.stations import position_of
from opsforecast.schema.breaks import Action, Break, BreakDecision, BreakKind
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.states import StationState
from opsforecast.series.arrays import Booleans
from opsforecast.timeseries import TimeSeries

_REPORTING = (StationState.ACTIVE, StationState.SILENT)
# Confirming one of these says nothing of the record's level, so its earlier months still count.
_OF_NO_LEVEL = (BreakKind.COPY, BreakKind.SHIFT)


class Months(NamedTuple):
    """What the neighbours say of one station's months."""

    too_high: frozenset[int] = frozenset()
    too_low: frozenset[int] = frozenset()
    plausible: frozenset[int] = frozenset()


class Scrutiny:
    def __init__(self, records: StationRecords, variable: str) -> None:
        self.breaks: dict[str, Break] = {}
        self._rows: dict[str, int] = {}
        if variable not in TOLERANCES or not (series := _comparable(records, variable)):
            return
        places = {name: at for name in series if (at := position_of(records.stations.get(name)))}
        scope = _scope(records, [SeriesKey(name, variable) for name in series])
        self.breaks, comparison = find_breaks(Comparison.of(series, places), variable, scope)
        self._verdicts = judge_months(comparison, TOLERANCES[variable].single_month)
        self._rows = {name: row for row, name in enumerate(series)}
        self._comparison = comparison

    def months(self, station: str) -> Months:
        if (row := self._rows.get(station)) is None:
            return Months()
        months = self._comparison.first + np.arange(self._comparison.values.shape[1])
        high, low, plausible = (each[row] for each in self._verdicts)
        # A break explains its own months.
        sound = ~found.covers(months) if (found := self.breaks.get(station)) else True
        chosen = (high & sound, low & sound, plausible)
        return Months(*(frozenset(months[each].tolist()) for each in chosen))

    def expected(self, station: str) -> tuple[TimeSeries, list[str]] | None:
        """What its neighbours suggest for each month, and who they are; else its own normals."""
        if (row := self._rows.get(station)) is None:
            return None
        comparison = self._comparison
        last = int(np.flatnonzero(np.isfinite(comparison.values[row]))[-1])
        others = comparison.neighbours(row, slice(max(last - 59, 0), last + 1)).tolist()
        found = self.breaks.get(station)
        beside = bool(found.neighbours if found and found.statistic else others)
        mean, noise = (comparison.from_neighbours if beside else comparison.from_past).select(row)
        # The mean of a square, scaled to the station's sound months.
        values = mean**2 + noise**2 * (mean > noise)
        sound: Booleans = np.isfinite(values + comparison.values[row])
        if found:
            sound &= ~found.covers(comparison.first + np.arange(len(values)))
        if values[sound].sum() > 0:
            values *= comparison.values[row, sound].sum() / values[sound].sum()
        names = [comparison.stations[each] for each in others] if beside else []
        return TimeSeries(values, comparison.first), names


def _comparable(records: StationRecords, variable: str) -> dict[str, TimeSeries]:
    found, keys = {}, [SeriesKey(*held) for held in records.holdings if held[1] == variable]
    records.read_ahead(keys)
    for key in keys:
        try:
            series = records.record(key).series
        except DamagedFileError:  # it fails whoever asks for that station, and nobody else
            continue
        series = series.through(min(series.end, series.frequency.period_of(records.day)))
        for decision in records.decisions(key):
            series = _of_one_piece(series, decision)
        if series.observed:
            found[key.station] = series.trimmed()
    return found


def _of_one_piece(series: TimeSeries, decision: BreakDecision) -> TimeSeries:
    """Without the months on the far side of a change that the operator confirmed."""
    if decision.action is not Action.CONFIRM or decision.kind in _OF_NO_LEVEL:
        return series
    if decision.until is not None:
        unlike = decision.covers(series.periods)
    else:
        settled = decision.seen_through if decision.kind == BreakKind.DRIFT else decision.since
        unlike = (series.periods < settled) & (series.end >= decision.since)
    return series.with_values(np.where(unlike, np.nan, series.values))


def _scope(records: StationRecords, keys: list[SeriesKey]) -> Scope:
    excluded = set(records.project.config.forecast.exclude)
    return Scope(
        {key.station for key in keys if records.state(key) in _REPORTING} - excluded,
        {key.station for key in keys if records.holdings[key[:2]].satellite},
        {
            (key.station, decision.kind)
            for key in keys
            for decision in records.decisions(key)
            if decision.action is Action.CONFIRM and decision.kind in _OF_NO_LEVEL
        },
    )
