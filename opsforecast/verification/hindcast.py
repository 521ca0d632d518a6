"""The forecasts that would have been issued, from every origin of a series' last years.

The model is chosen and fitted anew at the end of each calendar year, and serves the origins of the
year that follows. Such a year is also the unit in which a stored hindcast is reused.
"""

import hashlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from opsforecast.forecasting.choice import FIT_FAILURES, choose_model
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import SEASON_MONTHS
from opsforecast.forecasting.tables import column_of, key_fields, labels
from opsforecast.models.common.base import Forecast
from opsforecast.schema.results import HINDCAST, HINDCAST_DETAIL, Columns
from opsforecast.timeseries import Floats, Integers
from opsforecast.verification.columns import hindcast_columns

# Raise it with any change that moves a forecast, so that stored hindcasts are made again.
_METHOD_VERSION = 4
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
    detailed: bool = False,
) -> pd.DataFrame:
    """A row for each lead and each period of the last `years` years of data, gaps included.

    Origins at which nothing would have been published have no rows. What is still valid of
    `stored`, an earlier result, is reused. Without `give_way` a pinned model is scored even where
    it fails its checks, and has no rows where it cannot be fitted. `revise` changes each
    forecast before it is scored. `detailed` adds the columns of `HINDCAST_DETAIL`.
    """
    job = job.permitted()
    # Totals need two more months, which a run has no use for.
    steps = leads + (SEASON_MONTHS - 1) * detailed
    columns = _NUMBERS | HINDCAST_DETAIL if detailed else _NUMBERS
    kept, parts = _numbers_of(stored, columns), []
    for refit, cells in _cells_by_refit(job, years, leads).items():
        fingerprint = _fingerprint(job, refit, steps, give_way)
        if not (rows := _reused(kept, fingerprint, cells)):
            grids = _year(job, refit, steps, give_way=give_way, revise=revise, detailed=detailed)
            origin, lead = cells
            rows = {name: grid[origin - refit, lead - 1] for name, grid in grids.items()}
        if rows:
            about = {"origin": cells[0], "lead": cells[1]}
            parts.append({**rows, **about, "fingerprint": np.full(cells.shape[1], fingerprint)})
    return _table(job, parts, columns)


def refits_of(job: Job, years: int, leads: int) -> list[int]:
    """The periods at whose end the hindcast fits a model."""
    return list(_cells_by_refit(job, years, leads))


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
    for values in _taught(job, refit, leads):
        digest.update(np.nan_to_num(values, nan=np.inf).tobytes())
    return int.from_bytes(digest.digest()[:8], signed=True)


def _taught(job: Job, refit: int, leads: int) -> Iterator[Floats]:
    """All that the network gives the forecasts of one refit."""
    network = job.context.network
    if network is None or (lesson := network.lesson(refit)) is None:
        return
    yield from (*lesson.weights.values(), lesson.spread)
    signals = network.signals(lesson, refit + 11)
    yield signals.table[: refit + 12 - signals.start]
    if stand_in := network.stand_in(lesson):
        yield stand_in.values
    if network.outside and lesson.outside is not None:
        yield from (lesson.outside, network.outside.at(refit + np.arange(12), leads))


def _numbers_of(stored: pd.DataFrame | None, columns: Columns) -> _Rows:
    if stored is None or not set(columns) <= set(stored.columns):
        return {}
    return {name: stored[name].to_numpy() for name in columns}


def _reused(kept: _Rows, fingerprint: int, cells: Integers) -> _Rows:
    """The stored rows of these cells, if all are there and rest on the same data."""
    if not kept:
        return {}
    valid = np.flatnonzero(kept["fingerprint"] == fingerprint)
    stored_cells = zip(kept["origin"][valid].tolist(), kept["lead"][valid].tolist(), strict=True)
    row_of = dict(zip(stored_cells, valid, strict=True))
    rows = np.array([row_of.get(cell, -1) for cell in zip(*cells.tolist(), strict=True)])
    return {name: values[rows] for name, values in kept.items()} if rows.min() >= 0 else {}


def _year(
    job: Job, refit: int, steps: int, *, give_way: bool, revise: Revision | None, detailed: bool
) -> dict[str, Floats]:
    """Always the refit's whole year is worked out, so that no row depends on which are wanted."""
    past = job.as_of(refit)
    choice = choose_model(past, give_way=give_way)
    if choice.model is None:
        return {}
    origins = refit + np.arange(job.series.frequency.per_year)
    known = job.as_of(int(origins[-1]))
    try:
        forecasts = choice.model.forecasts(known.series, known.context, origins.tolist(), steps)
        forecasts = list(map(revise, forecasts)) if revise else forecasts
        return hindcast_columns(job, forecasts, choice.normals(past), detailed=detailed)
    except FIT_FAILURES:
        return {}


def _table(job: Job, parts: list[_Rows], dtypes: Columns) -> pd.DataFrame:
    numbers = {
        name: np.concatenate([np.empty(0, dtype), *(part[name] for part in parts)]).astype(dtype)
        for name, dtype in dtypes.items()
    }
    periods = numbers["origin"].astype(np.int64) + numbers["lead"]
    order = np.lexsort((numbers["lead"], periods))
    texts = {**key_fields(job.key), "period": labels(periods[order], job.series.frequency)}
    columns = {name: column_of(values, "str", len(order)) for name, values in texts.items()}
    return pd.DataFrame(columns | {name: values[order] for name, values in numbers.items()})
