"""A fitted model's forecast in the terms that users act on."""

import numpy as np

from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import SEASON_MONTHS, Marginals
from opsforecast.forecasting.normals import Normal, Normals
from opsforecast.forecasting.spi import Spi, forecast_spi, season_totals
from opsforecast.forecasting.tables import Fields, Results, labels
from opsforecast.models.common.base import Forecast
from opsforecast.periods import Frequency
from opsforecast.schema.results import QUANTILE_COLUMNS
from opsforecast.timeseries import Integers

_HISTORY_YEARS = 2


def forecast_tables(job: Job, forecast: Forecast, normals: Normals) -> Results:
    """The tables `forecasts`, `exceedances`, `seasons` and `history`."""
    marginals = Marginals.of([forecast])[0]
    columns = {
        "forecasts": _forecasts(job, marginals, normals.periods),
        "exceedances": _exceedances(job, marginals),
        "seasons": {},
        "history": _history(job, normals.periods),
    }
    if job.series.frequency is Frequency.MONTHLY:
        variable, normal = job.context.variable, normals.seasons
        totals = Marginals.of_seasons([forecast], variable.aggregation)[0]
        columns["seasons"] = _outlook(job, totals, normal)
        if variable.has_zeros:
            spi = Spi.fit(job.series)
            columns["seasons"] |= _forecast_spi(job, totals, spi, normals)
            columns["history"] |= _observed_spi(job, spi, normal)
    return columns


def _forecasts(job: Job, marginals: Marginals, normal: Normal) -> Fields:
    can_be_dry = job.context.variable.has_zeros
    p_dry = marginals.chance_below(job.settings.dry_below) if can_be_dry else np.nan
    return {**_outlook(job, marginals, normal), "p_dry": p_dry}


def _outlook(job: Job, marginals: Marginals, by_season: Normal) -> Fields:
    periods = _periods_of(job, marginals)
    normal, mean = by_season.at(periods), marginals.mean
    below, above = normal.chances(marginals)
    normally_dry = np.isnan(normal.lower_tercile) & job.context.variable.has_zeros
    # A percentage of next to nothing, or on a scale with no true zero, would mislead.
    has_percentage = job.context.variable.nonnegative & ~normally_dry & (normal.mean > 0)
    return {
        "period": labels(periods, job.series.frequency),
        "lead": periods - job.series.end,
        "steps_ahead": periods - job.series.trimmed().end,
        "mean": mean,
        **dict(zip(QUANTILE_COLUMNS, marginals.quantiles.T, strict=True)),
        **_normal_fields(normal),
        "normal_median": normal.median,
        "anomaly": mean - normal.mean,
        "anomaly_percent": 100 * (mean / np.where(has_percentage, normal.mean, np.nan) - 1),
        "foreseen_anomaly": mean - normal.fitted_mean,
        "p_below": below,
        "p_near": np.maximum(1 - below - above, 0),
        "p_above": above,
        "normally_dry": normally_dry,
    }


def _exceedances(job: Job, marginals: Marginals) -> Fields:
    amounts = sorted(set(job.amounts))
    periods = np.repeat(_periods_of(job, marginals), len(amounts))
    return {
        "period": labels(periods, job.series.frequency),
        "lead": periods - job.series.end,
        "amount": np.resize(amounts, len(periods)),
        "probability": np.array([marginals.chance_above(one) for one in amounts]).T.ravel(),
    }


def _history(job: Job, normal: Normal) -> Fields:
    periods = _recent_periods(job)
    return {
        "period": labels(periods, job.series.frequency),
        "value": job.series.at(periods),
        **_normal_fields(normal.at(periods)),
    }


def _forecast_spi(job: Job, totals: Marginals, spi: Spi, normals: Normals) -> Fields:
    """Blank wherever the observed index will be."""
    months = _periods_of(job, totals) % 12
    columns = forecast_spi(totals, normals.season_climate[months])
    blank = np.isnan(spi.shape + normals.seasons.lower_tercile)[months]
    return {name: np.where(blank, np.nan, values) for name, values in columns.items()}


def _observed_spi(job: Job, spi: Spi, normal: Normal) -> Fields:
    first_months = _recent_periods(job) - (SEASON_MONTHS - 1)
    index = spi.index(season_totals(job.series).at(first_months), first_months)
    return {"spi3": np.where(np.isnan(normal.at(first_months).lower_tercile), np.nan, index)}


def _normal_fields(normal: Normal) -> Fields:
    return {
        "normal": normal.mean,
        "lower_tercile": normal.lower_tercile,
        "upper_tercile": normal.upper_tercile,
    }


def _periods_of(job: Job, marginals: Marginals) -> Integers:
    return job.series.end + 1 + np.arange(len(marginals.values))


def _recent_periods(job: Job) -> Integers:
    return job.series.end + 1 + np.arange(-_HISTORY_YEARS * job.series.frequency.per_year, 0)
