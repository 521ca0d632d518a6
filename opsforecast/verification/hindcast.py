"""The forecasts that would have been issued, from every origin of a series' last years.

The model is chosen and fitted anew at the end of each calendar year, and serves the origins of the
year that follows. Such a year is also the unit in which a stored hindcast is reused.
"""

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from opsforecast.forecasting.choice import FIT_FAILURES, choose_model
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import SEASON_MONTHS, Marginals, over_seasons
from opsforecast.forecasting.normals import Normals
from opsforecast.forecasting.tables import column_of, key_fields, labels
from opsforecast.models.common.base import Forecast
from opsforecast.periods import Frequency
from opsforecast.schema.results import HINDCAST, QUANTILE_COLUMNS
from opsforecast.timeseries import Floats, Integers
from opsforecast.verification import scores

# Raise it with any change that moves a forecast, so that stored hindcasts are made again.
_METHOD_VERSION = 3
_PATHS = 256
_NUMBERS = {name: dtype for name, dtype in HINDCAST.items() if dtype != "str"}

Revision = Callable[[Forecast], Forecast]
_Rows = dict[str, NDArray[Any]]


def hindcast(
    job: Job,
    *,
    years: int,
    leads: int,
    stored: pd.DataFrame | None = None,
    give_way: bool = True,
    revise: Revision | None = None,
) -> pd.DataFrame:
    """A row for each lead and each period of the last `years` years of data, gaps included.

    Origins at which nothing would have been published have no rows. What is still valid of
    `stored`, an earlier result, is reused. Without `give_way` a pinned model is scored even where
    it fails its checks, and has no rows where it cannot be fitted. `revise` changes each
    forecast before it is scored.
    """
    job = job.permitted()
    kept = _numbers_of(stored)
    parts = []
    for refit, cells in _cells_by_refit(job, years, leads).items():
        fingerprint = _fingerprint(job, refit, leads, give_way)
        rows = _reused(kept, fingerprint, cells) or _computed(
            job, refit, cells, leads, give_way, revise
        )
        if rows:
            parts.append({**rows, "fingerprint": np.full(cells.shape[1], fingerprint)})
    return _table(job, parts)


def _cells_by_refit(job: Job, years: int, leads: int) -> dict[int, Integers]:
    """For each refit, the origins and the leads that it serves, as two rows."""
    record, per_year = job.series.trimmed(), job.series.frequency.per_year
    first = max(record.end - years * per_year + 1, record.start)
    origin, lead = np.mgrid[first - leads : record.end, 1 : leads + 1].reshape(2, -1)
    wanted = (origin + lead >= first) & (origin + lead <= record.end)
    cells = np.array([origin, lead])[:, wanted]
    refits = (cells[0] + 1) // per_year * per_year - 1
    return {int(refit): cells[:, refits == refit] for refit in np.unique(refits)}


def _fingerprint(job: Job, refit: int, leads: int, give_way: bool) -> int:
    """Of all that the rows of one refit rest on, the observations that score them included."""
    last_origin = refit + job.series.frequency.per_year - 1
    context = job.as_of(last_origin).context
    predictors = [*context.enso, *context.inputs.values()]
    rules = (job.pinned, job.checks.significance, job.settings.normal_years, job.settings.dry_below)
    names = (job.key.frequency.value, context.variable, *context.inputs)
    digest = hashlib.sha256(repr((_METHOD_VERSION, refit, leads, give_way, rules, names)).encode())
    known = [(context.variable, job.series.through(last_origin + leads))]
    for variable, series in known + [(one.variable, one.series) for one in predictors]:
        digest.update(f"{variable.name} {series.start} {len(series)}".encode())
        digest.update(np.where(np.isnan(series.values), np.inf, series.values).tobytes())
    return int.from_bytes(digest.digest()[:8], signed=True)


def _numbers_of(stored: pd.DataFrame | None) -> _Rows:
    if stored is None or not set(_NUMBERS) <= set(stored.columns):
        return {}
    return {name: stored[name].to_numpy() for name in _NUMBERS}


def _reused(kept: _Rows, fingerprint: int, cells: Integers) -> _Rows:
    """The stored rows of these cells, if all are there and rest on the same data."""
    if not kept:
        return {}
    valid = np.flatnonzero(kept["fingerprint"] == fingerprint)
    stored_cells = zip(kept["origin"][valid].tolist(), kept["lead"][valid].tolist(), strict=True)
    row_of = dict(zip(stored_cells, valid, strict=True))
    rows = np.array([row_of.get(cell, -1) for cell in zip(*cells.tolist(), strict=True)])
    return {name: values[rows] for name, values in kept.items()} if rows.min() >= 0 else {}


def _computed(
    job: Job, refit: int, cells: Integers, leads: int, give_way: bool, revise: Revision | None
) -> _Rows:
    """Always the refit's whole year is worked out, so that no row depends on which are wanted."""
    past = job.as_of(refit)
    choice = choose_model(past, give_way=give_way)
    if choice.model is None or choice.climatology is None:
        return {}
    origins = refit + np.arange(job.series.frequency.per_year)
    known = job.as_of(int(origins[-1]))
    try:
        forecasts = choice.model.forecasts(known.series, known.context, origins.tolist(), leads)
        forecasts = list(map(revise, forecasts)) if revise else forecasts
        grids = _scored(job, forecasts, Normals(past, choice.climatology))
    except FIT_FAILURES:
        return {}
    origin, lead = cells
    rows = {name: grid[origin - refit, lead - 1] for name, grid in grids.items()}
    return {"origin": origin, "lead": lead, **rows}


def _scored(job: Job, forecasts: list[Forecast], normals: Normals) -> dict[str, Floats]:
    """The hindcast's columns as arrays of origins by leads."""
    start, leads = forecasts[0].start, len(forecasts[0].location)
    offsets = np.add.outer(np.arange(len(forecasts)), np.arange(leads))
    observed, normal = job.series.at(start + offsets), normals.periods.at(start + offsets)
    climate = normals.climatology.periods_from(start, int(offsets.max()) + 1)
    marginals, reference = Marginals.of(forecasts), Marginals.of([climate])[0]
    below, above = normal.chances(marginals)
    return {
        **dict(zip(QUANTILE_COLUMNS, np.moveaxis(marginals.quantiles, -1, 0), strict=True)),
        "mean": marginals.mean,
        "p_below": below,
        "p_above": above,
        "observed": observed,
        "tercile": scores.tercile_class(observed, normal.lower_tercile, normal.upper_tercile),
        "reference_mean": reference.mean[offsets],
        "reference_crps": scores.crps(reference.quantiles[offsets], observed),
        **_season_scores(job, forecasts, climate, offsets),
    }


def _season_scores(
    job: Job, forecasts: list[Forecast], climate: Forecast, offsets: Integers
) -> dict[str, Floats]:
    own, reference = np.full((2, *offsets.shape), np.nan)
    seasons = offsets.shape[1] - SEASON_MONTHS + 1
    if job.series.frequency is Frequency.MONTHLY and seasons > 0:
        how = job.context.variable.aggregation
        observed = over_seasons(job.series.at(climate.start + offsets), how)
        totals = Marginals.of_seasons(forecasts, how, _PATHS).quantiles
        usual = Marginals.of_seasons([climate], how, _PATHS)[0].quantiles
        own[:, :seasons] = scores.crps(totals, observed)
        reference[:, :seasons] = scores.crps(usual[offsets[:, :seasons]], observed)
    return {"season_crps": own, "season_reference_crps": reference}


def _table(job: Job, parts: list[_Rows]) -> pd.DataFrame:
    numbers = {
        name: np.concatenate([np.empty(0, dtype), *(part[name] for part in parts)]).astype(dtype)
        for name, dtype in _NUMBERS.items()
    }
    periods = numbers["origin"].astype(np.int64) + numbers["lead"]
    order = np.lexsort((numbers["lead"], periods))
    texts = {**key_fields(job.key), "period": labels(periods[order], job.series.frequency)}
    columns = {name: column_of(values, "str", len(order)) for name, values in texts.items()}
    return pd.DataFrame(columns | {name: values[order] for name, values in numbers.items()})
