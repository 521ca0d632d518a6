"""The part of a series that is explained by the calendar and by other series."""

import math
from collections.abc import Sequence

import numpy as np

from opsforecast.errors import ModelError
from opsforecast.models.notation import polynomials
from opsforecast.models.notation.spec import Input, Spec
from opsforecast.periods import Frequency
from opsforecast.timeseries import Floats, TimeSeries

Label = tuple[str, int]


def calendar_terms(spec: Spec, series: TimeSeries) -> dict[Label, Floats]:
    """The constant and the fixed season, each over the periods of `series`."""
    season = series.frequency.per_year
    _refuse_impossible_season(spec, season)
    terms: dict[Label, Floats] = {}
    if spec.constant and (spec.differences or not spec.means):
        # Differencing turns this power of time into 1, wherever time is counted from.
        degree = len(spec.differences)
        time = (series.periods - 2000.0 * season) ** degree
        terms["constant", 0] = time / (math.factorial(degree) * math.prod(spec.differences))
    if spec.means:
        # Differencing removes the level, so the means are then relative to the first.
        seasons = series.seasons
        for index in range(1 if spec.differences else 0, season):
            terms["mean", index + 1] = (seasons == index).astype(float)
    for cycles in range(1, spec.harmonics + 1):
        angle = 2 * np.pi * cycles * series.seasons / season
        terms["cos", cycles] = np.cos(angle)
        if 2 * cycles < season:
            terms["sin", cycles] = np.sin(angle)
    return terms


def _refuse_impossible_season(spec: Spec, season: int) -> None:
    for other in Frequency:
        if other.per_year != season and other.per_year in spec.differences:
            raise ModelError(
                f"{other.per_year} is the period of {other} series, and this one has {season}"
            )
    if spec.harmonics > season // 2:
        raise ModelError(f"a year of {season} periods has at most {season // 2} harmonics")
    if (spec.means or spec.harmonics) and any(lag % season == 0 for lag in spec.differences):
        raise ModelError(
            "a seasonal difference removes a fixed season: use it, or means or harmonics, not both"
        )


def input_terms(
    term: Input, denominator: Floats, values: TimeSeries, series: TimeSeries
) -> dict[Label, Floats]:
    """`x(t - lag) / δ(B)` for each lag of the numerator, over the periods of `series`.

    Before its record, the input is taken to have rested at the mean of its first year.
    """
    rest = float(values.values[: values.frequency.per_year].mean())
    filtered = values.with_values(polynomials.divide(values.values - rest, denominator))
    level = rest / denominator.sum()
    return {
        (f"num {term.name}", lag): np.nan_to_num(filtered.at(series.periods - lag)) + level
        for lag in term.lags
    }


def where_inputs_are_known(
    series: TimeSeries, terms: Sequence[Input], inputs: Sequence[TimeSeries]
) -> TimeSeries:
    """The series with a gap wherever a value of an input that enters it directly is missing."""
    values = series.values.copy()
    for term, known in zip(terms, inputs, strict=True):
        for lag in term.lags:
            values[np.isnan(known.at(series.periods - lag))] = np.nan
        if term.den:
            # A denominator remembers the time before the input's record; give it a year to forget.
            settled = known.trimmed().start + term.delay + series.frequency.per_year
            values[series.periods < settled] = np.nan
    return series.with_values(values)
