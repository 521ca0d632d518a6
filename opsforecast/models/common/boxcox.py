"""The Box-Cox transform, and Guerrero's choice of its power.

statsmodels has Guerrero's method, but takes neither gaps nor zeros, and gives no table.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from opsforecast.errors import ModelError
from opsforecast.timeseries import Floats, TimeSeries

TABLE_POWERS = (-1.0, -0.5, 0.0, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
# Near the logarithm, the zeros would lie far below every other value.
_LEAST_POWER_WITH_ZEROS = 0.25


class BoxCoxRow(NamedTuple):
    power: float
    # The coefficient of variation, across years, of sd / mean^(1 - power). Least is best.
    variation: float


def transformed(series: TimeSeries, power: float | None) -> TimeSeries:
    if power is None:
        return series
    refused = series.values <= 0 if power == 0 else series.values < 0
    if refused.any():
        first = int(refused.argmax())
        raise ModelError(
            f"boxcox({power:g}) cannot take the value {series.values[first]:g} of "
            f"{series.frequency.label(series.start + first)}: zeros need a power above 0, "
            "and negative values a model without boxcox"
        )
    return series.with_values(special.boxcox(series.values, power))


def untransformed(gaussian: Floats, power: float) -> Floats:
    """Back to the variable's own scale. What lies below the transform of zero is zero."""
    if power == 0:
        return np.exp(gaussian)
    return np.maximum(1 + power * gaussian, 0.0) ** (1 / power)


def boxcox_table(series: TimeSeries, powers: tuple[float, ...] = TABLE_POWERS) -> list[BoxCoxRow]:
    """Guerrero's criterion for each power. Empty with negative values or under 3 whole years."""
    season = series.frequency.per_year
    values = series.trimmed().values
    years = values[len(values) % season :].reshape(-1, season)
    years = years[np.isfinite(years).mean(axis=1) > 0.9]
    years = years[np.nanstd(years, axis=1) > 0]
    if len(years) < 3 or (values < 0).any():
        return []
    means, spreads = np.nanmean(years, axis=1), np.nanstd(years, axis=1, ddof=1)
    ratios = spreads / means ** (1 - np.array(powers)[:, None])
    variation = ratios.std(axis=1, ddof=1) / ratios.mean(axis=1)
    return [BoxCoxRow(*row) for row in zip(powers, variation.tolist(), strict=True)]


def guerrero_power(series: TimeSeries) -> float:
    """The power from 0 to 2, in hundredths, that makes the yearly spread most nearly constant."""
    least = _LEAST_POWER_WITH_ZEROS if (series.values == 0).any() else 0.0
    table = boxcox_table(series, tuple(n / 100 for n in range(round(100 * least), 201)))
    if not table:
        raise ModelError(
            "choosing a Box-Cox power needs three whole years and no negative value: "
            "leave boxcox out"
        )
    return min(table, key=lambda row: row.variation).power
