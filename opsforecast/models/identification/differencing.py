"""How often to difference: the table of standard deviations, and the unit-root tests."""

import math
import warnings
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from opsforecast.models.common import records
from opsforecast.models.notation import polynomials
from opsforecast.models.notation.spec import Lags
from opsforecast.timeseries import Floats, TimeSeries

LEVEL = 0.05
_FEWEST_VALUES = 20


class DifferencingRow(NamedTuple):
    regular: int
    seasonal: int
    std: float  # NaN if too few values are left
    n: int


class UnitRootTest(NamedTuple):
    """ADF and Engle-Granger presume a unit root, KPSS its absence. NaN if not computable."""

    test: str
    statistic: float
    p_value: float  # KPSS's is tabulated from 0.01 to 0.1 only
    lags: int
    stationary: bool | None


def difference_lags(regular: int, seasonal: int, season: int) -> Lags:
    return (1,) * regular + (season,) * seasonal


def differenced(series: TimeSeries, regular: int, seasonal: int) -> TimeSeries:
    lags = difference_lags(regular, seasonal, series.frequency.per_year)
    values = polynomials.apply(polynomials.differencing(lags), series.values)
    return TimeSeries(values, series.start + sum(lags), series.frequency)


def differencing_table(series: TimeSeries) -> list[DifferencingRow]:
    """The standard deviation after 0 to 2 regular and seasonal differences. Too many raise it."""
    rows = []
    for seasonal, regular in product(range(3), repeat=2):
        values = _present(differenced(series, regular, seasonal))
        # A seasonal difference must leave enough for a seasonal term to be estimated.
        enough = len(values) >= (series.frequency.per_year if seasonal else 0) + 10
        std = float(values.std(ddof=1)) if enough else math.nan
        rows.append(DifferencingRow(regular, seasonal, std, len(values)))
    return rows


def unit_root_tests(series: TimeSeries, regular: int = 0, seasonal: int = 0) -> list[UnitRootTest]:
    """ADF and KPSS on the differenced series, less its seasonal means, with its gaps closed up."""
    from statsmodels.tsa.stattools import adfuller, kpss

    values = _present(_deseasoned(differenced(series, regular, seasonal)))
    # A seasonal difference leaves echoes a year and two apart, which ADF would take for a pull
    # towards the mean.
    echoes = 2 * series.frequency.per_year if seasonal else 0
    lags = min(int(len(values) ** (1 / 3)) + echoes, len(values) // 6)
    adf = _guarded(values, lambda: adfuller(values, maxlag=lags, autolag=None))
    level = _guarded(values, lambda: kpss(values, nlags="auto"))
    return [
        UnitRootTest("ADF", *adf[:2], lags, _verdict(adf[1], adf[1] < LEVEL)),
        UnitRootTest(
            "KPSS", *level[:2], int(np.nan_to_num(level[2])), _verdict(level[1], level[1] >= LEVEL)
        ),
    ]


def cointegration_test(series: TimeSeries, other: TimeSeries) -> UnitRootTest:
    """Engle and Granger's test: is a combination of two wandering series stationary?"""
    from statsmodels.tsa.stattools import coint

    y, x = _deseasoned(series).values, _deseasoned(other).at(series.periods)
    both = np.isfinite(y + x)
    lags = int(both.sum() ** (1 / 3))
    statistic, p_value, _ = _guarded(
        x[both], lambda: (*tuple(coint(y[both], x[both], maxlag=lags, autolag=None))[:2], lags)
    )
    return UnitRootTest(
        "Engle-Granger", statistic, p_value, lags, _verdict(p_value, p_value < LEVEL)
    )


def _deseasoned(series: TimeSeries) -> TimeSeries:
    return records.anomalies(series) if series.observed >= 3 * series.frequency.per_year else series


def _present(series: TimeSeries) -> Floats:
    return series.values[np.isfinite(series.values)]


def _guarded(values: Floats, test: Callable[[], tuple[float, ...]]) -> tuple[float, float, float]:
    """A test's statistic, p-value and lags, or NaN where statsmodels cannot give them."""
    if len(values) < _FEWEST_VALUES or not values.std():
        return math.nan, math.nan, math.nan
    with warnings.catch_warnings():
        # It warns of every p-value beyond the end of its table.
        warnings.simplefilter("ignore")
        try:
            statistic, p_value, lags, *_ = test()
        except (ValueError, OverflowError):
            return math.nan, math.nan, math.nan
    return float(statistic), float(p_value), float(lags)


def _verdict(p_value: float, stationary: bool) -> bool | None:
    return None if math.isnan(p_value) else stationary
