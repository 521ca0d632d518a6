"""Which rules apply to which observations, and in what order."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from opsforecast.periods import Frequency
from opsforecast.quality import radiation
from opsforecast.quality.dated import Dated
from opsforecast.quality.indices import wild_values
from opsforecast.quality.rainfall import suspect_rainfall, zeros_for_no_record
from opsforecast.quality.repeats import repeats, stuck_readings
from opsforecast.quality.rules import EXCLUDING, Findings, Rule
from opsforecast.schema.observations import Flag, Station, Step
from opsforecast.series.arrays import (
    Booleans,
    Record,
    equals,
    first_days,
    periods_of,
    records_by_step,
)
from opsforecast.series.subdaily import days_of_stamps, subdaily_to_days
from opsforecast.timeseries import Integers
from opsforecast.variables import RADIATION, RAINFALL, Variable

# A verdict is the rank of the gravest rule that a value breaks.
_RANKS = {rule: rank for rank, rule in enumerate(Rule)}
_SOUND = len(Rule)
VERDICTS = [*map(str, Rule), ""]
_NAMES = pd.array(VERDICTS, dtype="str")
_EXCLUDED = np.array([*(rule in EXCLUDING for rule in Rule), False])

# mm. Above any month on record, and below the 9999 that often stands for a missing one.
WETTEST_MONTH = 9500.0


def screen(
    observations: pd.DataFrame,
    variable: Variable,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    elevation: float | None = None,
) -> pd.DataFrame:
    """For each observation of one station and variable, `quality` (a rule or "") and `excluded`."""
    screener = _Screener(variable, latitude, longitude, elevation)
    verdicts = np.full(len(observations), _SOUND)
    for step, record in records_by_step(observations).items():
        verdicts[record.rows] = screener.verdicts(record, step)
    verdicts[equals(observations["flag"].array, Flag.BAD)] = _RANKS[Rule.PUBLISHER]
    columns = {"quality": _NAMES.take(verdicts), "excluded": _EXCLUDED[verdicts]}
    return pd.DataFrame(columns, index=observations.index, copy=False)


def screen_record(
    record: Record, step: Step, variable: Variable, bad: Booleans, place: Station
) -> tuple[Integers, Booleans]:
    """The same for one step's arrays: each value's place in `VERDICTS`, and which are excluded."""
    verdicts = _Screener(variable, place.latitude, place.longitude, place.elevation).verdicts(
        record, step
    )
    verdicts[bad] = _RANKS[Rule.PUBLISHER]
    return verdicts, _EXCLUDED[verdicts]


def _apply(rules: Callable[[Record], Findings], record: Record, verdicts: Integers) -> None:
    """Judge the values that are still in use, so that the impossible distort no statistic."""
    rows = np.flatnonzero(~np.isnan(record.values) & ~_EXCLUDED[verdicts])
    if rows.size:
        for rule, broken in rules(record.select(rows)):
            if broken.any():
                verdicts[rows[broken]] = np.minimum(verdicts[rows[broken]], _RANKS[rule])


def _dated(record: Record, step: Step) -> Dated:
    days, lengths = record.days, np.maximum(record.spans, 1)
    if step == Step.WEEKLY:
        lengths = np.full(len(days), 7)
    elif step == Step.MONTHLY:
        lengths = first_days(periods_of(days, Frequency.MONTHLY) + 1, Frequency.MONTHLY) - days
    return Dated(step, days, record.values, lengths)


@dataclass(frozen=True)
class _Screener:
    variable: Variable
    latitude: float | None
    longitude: float | None
    elevation: float | None

    def verdicts(self, record: Record, step: Step) -> Integers:
        verdicts = np.full(len(record.values), _SOUND)
        if step == Step.SUBDAILY:
            _apply(self._faulty_readings, record, verdicts)
            np.minimum(verdicts, self._verdicts_of_days(record, verdicts), out=verdicts)
            return verdicts
        _apply(lambda rest: self._impossible(_dated(rest, step)), record, verdicts)
        _apply(lambda rest: self._suspect(_dated(rest, step)), record, verdicts)
        return verdicts

    def _verdicts_of_days(self, record: Record, verdicts: Integers) -> Integers:
        """Each reading shares the verdict on the day that it is part of."""
        usable = np.where(_EXCLUDED[verdicts], np.nan, record.values)
        days, daily = subdaily_to_days(record._replace(values=usable), self.variable)
        of_days = self.verdicts(Record.of_days(days, daily), Step.DAILY)
        day = np.clip(days_of_stamps(record.seconds, self.variable) - days[0], 0, len(days) - 1)
        # A dry reading has no part in too much rain.
        blameless = self.variable.has_zeros & (usable == 0)
        blameless &= np.isin(of_days, [_RANKS[Rule.ISOLATED_HIGH], _RANKS[Rule.EXTREME]])[day]
        return np.where(np.isnan(usable) | blameless, _SOUND, of_days[day])

    def _faulty_readings(self, record: Record) -> Findings:
        seconds, values = record.seconds, record.values
        if self.variable.name == RADIATION.name:
            yield Rule.NEGATIVE, values < radiation.LOWEST_READING
            yield from radiation.bright_readings(seconds, values, self.latitude, self.longitude)
        else:
            yield Rule.NEGATIVE, self.variable.nonnegative & (values < 0)
            yield Rule.TOO_HIGH, values > self.variable.daily_maximum
        yield Rule.STUCK_SENSOR, stuck_readings(seconds, values, self.variable)

    def _impossible(self, dated: Dated) -> Findings:
        yield Rule.NEGATIVE, self.variable.nonnegative & (dated.values < 0)
        if self.variable.name == RADIATION.name:
            yield from radiation.impossible_means(dated, self.latitude)
        elif self.variable.name == RAINFALL.name:
            ceiling = np.minimum(RAINFALL.daily_maximum * dated.lengths, WETTEST_MONTH)
            yield Rule.TOO_HIGH, dated.values > ceiling
            yield Rule.NO_RECORD, zeros_for_no_record(dated)
        elif self.variable.is_index:
            yield Rule.WILD_INDEX, wild_values(dated)

    def _suspect(self, dated: Dated) -> Findings:
        if not self.variable.is_index:
            yield from repeats(dated, self.variable)
        if self.variable.name == RADIATION.name:
            yield from radiation.suspect_means(dated, self.latitude)
            if self.latitude is not None:
                too_bright = radiation.above_clear_sky(dated, self.latitude, self.elevation)
                yield Rule.ABOVE_CLEAR_SKY, too_bright
        elif self.variable.name == RAINFALL.name:
            yield from suspect_rainfall(dated)
