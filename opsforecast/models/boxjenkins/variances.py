"""A variance for each calendar month: the word `variances` of a specification.

*Deviations* are twelve standard deviations whose mean square is 1. A month that never varies has
0, and its values then count as gaps. Weeks take the deviation of their month.
"""

import numpy as np

from opsforecast.errors import ModelError
from opsforecast.models.common import records
from opsforecast.models.common.residuals import FEWEST_IN_MONTH, mean_squares, months_of
from opsforecast.models.notation.spec import Spec
from opsforecast.timeseries import Floats, TimeSeries

# The least deviations. Gaps are guessed on the scale of the series, and rounding would drown a
# shock much smaller than that; a noise that is scaled as a whole takes its guesses along.
_LEAST_OF_NOISE, _LEAST_OF_SHOCKS = 1e-5, 0.02


def first_deviations(spec: Spec, series: TimeSeries) -> Floats:
    """Those of the departures from each season's mean, from which estimation starts."""
    table, season = records.by_year(series), series.frequency.per_year
    months = months_of(TimeSeries(np.zeros(season), 0, series.frequency))
    varies = np.bincount(months, ~records.constant_seasons(table)) > 0
    counts, squares = mean_squares(records.anomalies(series))
    if (counts[varies] <= FEWEST_IN_MONTH).any() or not squares[varies].any():
        raise ModelError(
            f"variances needs {FEWEST_IN_MONTH + 1} values of every calendar month, "
            "and some that differ: leave it out"
        )
    # A month of equal values, too few to call it constant, starts level with the quietest other.
    squares = np.maximum(squares, squares[squares > 1e-20 * squares.max()].min())
    return normalised(np.sqrt(squares) * varies, spec, season)


def normalised(deviations: Floats, spec: Spec, season: int) -> Floats:
    least = _LEAST_OF_NOISE if spec.scales_noise(season) else _LEAST_OF_SHOCKS
    squares = deviations**2 * (12 / (deviations @ deviations)) + least**2 * (deviations > 0)
    return np.asarray(np.sqrt(squares * (12 / squares.sum())))


def first_year(deviations: Floats, series: TimeSeries) -> Floats:
    """For the series' first year. A month that never varied takes the least of the others."""
    year = TimeSeries(np.empty(series.frequency.per_year), series.start, series.frequency)
    return np.asarray(np.maximum(deviations, deviations[deviations > 0].min())[months_of(year)])


def varying_part(spec: Spec, deviations: Floats | None, series: TimeSeries) -> TimeSeries:
    """The series with gaps for the months that never vary, but for the values that fix them."""
    if deviations is None or deviations.all():
        return series
    season = series.frequency.per_year
    seen = np.isfinite(records.by_year(series)).cumsum(axis=0).ravel()[series.start % season :]
    repeated = seen[: len(series)] > max(spec.differences.count(season), 1)
    still = deviations[months_of(series)] == 0
    return series.with_values(np.where(still & repeated, np.nan, series.values))
