"""One refit's forecasts in a hindcast, as its columns, each an array of origins by leads."""

import numpy as np

from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import SEASON_MONTHS, Marginals, over_seasons
from opsforecast.forecasting.normals import Normal, Normals
from opsforecast.models.common.base import Forecast
from opsforecast.periods import Frequency
from opsforecast.schema.results import HINDCAST_DETAIL, QUANTILE_COLUMNS
from opsforecast.timeseries import Floats, Integers
from opsforecast.verification import scores

_PATHS, _DETAILED_PATHS = 128, 1024


def hindcast_columns(
    job: Job, forecasts: list[Forecast], normals: Normals, *, detailed: bool
) -> dict[str, Floats]:
    start, leads = forecasts[0].start, len(forecasts[0].location)
    periods = start + np.add.outer(np.arange(len(forecasts)), np.arange(leads))
    observed, normal = job.series.at(periods), normals.periods.at(periods)
    seasons = periods % (per_year := job.series.frequency.per_year)
    climate = normals.climatology.periods_from(0, per_year + SEASON_MONTHS - 1)
    reference = Marginals.of([climate])[0]
    blank = np.full(periods.shape, np.nan)
    columns = {
        **dict.fromkeys(["season_crps", "season_reference_crps", *HINDCAST_DETAIL], blank),
        **_outlook(Marginals.of(forecasts), normal, observed),
        "lower_tercile": normal.lower_tercile,
        "upper_tercile": normal.upper_tercile,
        "reference_mean": reference.mean[seasons],
        "reference_crps": scores.crps(reference.quantiles[seasons], observed),
    }
    if job.series.frequency is Frequency.MONTHLY and leads >= SEASON_MONTHS:
        totals = _totals(job, forecasts, climate, periods, normals if detailed else None)
        for name, values in totals.items():
            columns[f"season_{name}"] = np.hstack([values, blank[:, : SEASON_MONTHS - 1]])
    return columns


def _outlook(marginals: Marginals, normal: Normal, observed: Floats) -> dict[str, Floats]:
    below, above = normal.chances(marginals)
    return {
        **dict(zip(QUANTILE_COLUMNS, np.moveaxis(marginals.quantiles, -1, 0), strict=True)),
        "mean": marginals.mean,
        "p_below": below,
        "p_near": np.maximum(1 - below - above, 0),
        "p_above": above,
        "observed": observed,
        "tercile": scores.tercile_class(observed, normal.lower_tercile, normal.upper_tercile),
    }


def _totals(
    job: Job,
    forecasts: list[Forecast],
    climate: Forecast,
    periods: Integers,
    normals: Normals | None,
) -> dict[str, Floats]:
    """Their scores, and with `normals` their forecasts too."""
    how, paths = job.context.variable.aggregation, _DETAILED_PATHS if normals else _PATHS
    observed = over_seasons(job.series.at(periods), how)
    periods = periods[:, : observed.shape[1]]
    totals = Marginals.of_seasons(forecasts, how, paths)
    usual = Marginals.of_seasons([climate], how, paths)[0].quantiles
    return {
        "crps": scores.crps(totals.quantiles, observed),
        "reference_crps": scores.crps(usual[periods % 12], observed),
        **(_outlook(totals, normals.seasons.at(periods), observed) if normals else {}),
    }
