"""Forecasts that were really issued, against what was then observed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtrc

from opsforecast.forecasting.tables import table_of
from opsforecast.periods import Frequency
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey, places_by_series
from opsforecast.schema.results import QUANTILE_COLUMNS, QUANTILE_LEVELS
from opsforecast.timeseries import Floats, TimeSeries
from opsforecast.verification import scores

_LEVELS = np.array(QUANTILE_LEVELS)
_CATEGORIES = {-1.0: "below", 0.0: "near", 1.0: "above"}
_REPEATED = ("issued", "period", "lead", "q10", "q50", "q90", "normal", "skill", "skill_low")
_CHANCES = ("p_below", "p_near", "p_above")

# A run of misses is drift if a calibrated forecast gives one so long this seldom. The limit is
# strict because thousands of series are tested every month, each over several lengths of run.
_DRIFT_CHANCE = 2e-4
_LONGEST_RUN = 12


@dataclass(frozen=True)
class Drift:
    message: str
    statistic: float  # the misses in the run
    threshold: float  # the fewest misses that count as drift in a run of that length


def verify(issued: pd.DataFrame, series_of: Callable[[SeriesKey], TimeSeries]) -> pd.DataFrame:
    """The `outcomes` of those forecasts, of any series, whose periods have been observed."""
    observed, labels = np.full(len(issued), np.nan), issued["period"].to_numpy()
    parse = cache(Frequency.parse)
    for key, places in places_by_series(issued).items():
        periods = [parse(key.frequency, label) for label in labels[places]]
        observed[places] = series_of(key).at(np.array(periods, dtype=np.int64))
    rows, observed = issued[np.isfinite(observed)], observed[np.isfinite(observed)]
    # Row by row, so that the last digit of a score does not depend on the other rows.
    quantiles = np.ascontiguousarray(rows[QUANTILE_COLUMNS].to_numpy(float))
    terciles = rows[["lower_tercile", "upper_tercile"]].to_numpy(float).T
    columns = {
        **{name: rows[name].to_numpy() for name in (*KEY_COLUMNS, *_REPEATED, *_CHANCES)},
        "observed": observed,
        "category": [_CATEGORIES.get(one, "") for one in scores.tercile_class(observed, *terciles)],
        "inside80": (rows["q10"].to_numpy() <= observed) & (observed <= rows["q90"].to_numpy()),
        "percentile": [_percentile(*pair) for pair in zip(observed, quantiles, strict=True)],
        "crps": scores.crps(quantiles, observed),
    }
    table = table_of("outcomes", SeriesKey("", ""), columns)  # the columns name the series
    return table.sort_values([*KEY_COLUMNS, "period", "lead"], ignore_index=True)


def _percentile(observed: float, quantiles: Floats) -> float:
    """Beyond the published quantiles, the middle of the 5% that they leave on that side."""
    return float(np.interp(observed, quantiles, _LEVELS, left=0.025, right=0.975))


def detect_drift(outcomes: pd.DataFrame) -> dict[SeriesKey, Drift]:
    """The series whose latest observations fell outside their 80% intervals too often for chance.

    Only lead 1 counts, because the errors of one issue's leads go together. A dry month whose
    interval starts at zero is no miss.
    """
    if outcomes.empty:
        return {}
    first = outcomes[outcomes["lead"] == 1].sort_values(["period", "issued"])
    latest = first.drop_duplicates([*KEY_COLUMNS, "period"], keep="last").iloc[::-1]
    low = (latest["observed"] < latest["q10"]).to_numpy()
    high = (latest["observed"] > latest["q90"]).to_numpy()
    periods = latest["period"].to_numpy()
    return {
        key: drift
        for key, rows in places_by_series(latest).items()
        if (drift := _drift(low[rows[:_LONGEST_RUN]], high[rows[:_LONGEST_RUN]], periods[rows[0]]))
    }


def _drift(low: NDArray[np.bool_], high: NDArray[np.bool_], last: str) -> Drift | None:
    """Given the misses on each side, from the period `last` backwards."""
    kinds = (("below", low, 0.1), ("above", high, 0.1), ("outside", low | high, 0.2))
    runs = [
        (bdtrc(misses - 1, length, chance), side, int(misses), length, chance)
        for side, missed, chance in kinds
        for length, misses in enumerate(np.cumsum(missed), start=1)
    ]
    if min(runs)[0] >= _DRIFT_CHANCE:
        return None
    _, side, misses, length, chance = min(runs)
    threshold = next(k for k in range(length + 1) if bdtrc(k - 1, length, chance) < _DRIFT_CHANCE)
    message = (
        f"{misses} of the last {length} observations, up to {last}, fell "
        f"{side} the forecast's 80% interval, where {chance * length:.1f} would be expected"
    )
    return Drift(message, misses, threshold)
