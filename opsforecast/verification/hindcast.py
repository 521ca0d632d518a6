"""The forecasts that would have been issued, from every origin of a series' last years.

The model is chosen and fitted anew at the end of each calendar year, or of every few, and serves
the origins until the next refit. Those are also the unit in which a stored hindcast is reused.
"""

import hashlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from opsforecast.forecasting.choice import FIT_FAILURES, choose_model
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import SEASON_MONTHS
from opsforecast.forecasting.tables import key_fields, labels
from opsforecast.models.common.base import Forecast
from opsforecast.schema.results import HINDCAST, HINDCAST_DETAIL, Columns
from opsforecast.timeseries import Floats, Integers
from opsforecast.verification.columns import hindcast_columns

# Raise it with any change that moves a forecast, so that stored hindcasts are made again.
_METHOD_VERSION = 6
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
    every: int = 1,
) -> pd.DataFrame:
    """A row for each lead and each period of the last `years` years of data, gaps included.

    Origins at which nothing would have been published have no rows. What is still valid of
    `stored`, an earlier result, is reused. Without `give_way` a pinned model is scored even where
    it fails its checks, and has no rows where it cannot be fitted. `revise` changes each
    forecast before it is scored. `detailed` adds the columns of `HINDCAST_DETAIL`.
    The refits are `every` so many years.
    """
    job = job.permitted()
    # Totals need two more months, which a run has no use for.
    steps = leads + (SEASON_MONTHS - 1) * detailed
    columns = _NUMBERS | HINDCAST_DETAIL if detailed else _NUMBERS
    kept, parts = _numbers_of(stored, columns), []
    cells_by_refit = _cells_by_refit(job, years, leads, every)
    marks = [
        _fingerprint(job, refit, cells, steps, give_way) for refit, cells in cells_by_refit.items()
    ]
    if stored is not None and _is_whole(kept, marks, cells_by_refit.values()):
        return stored
    for mark, (refit, cells) in zip(marks, cells_by_refit.items(), strict=True):
        origin, lead = cells
        if not (rows := _reused(kept, mark, cells)):
            origins = range(origin.min(), origin.max() + 1)
            grids = _served(job, refit, origins, steps, give_way, revise, detailed)
            rows = {name: grid[origin - origins[0], lead - 1] for name, grid in grids.items()}
        if rows:
            parts.append(
                {**rows, "origin": origin, "lead": lead, "fingerprint": np.full(len(lead), mark)}
            )
    return _table(job, parts, columns)


def refits_of(job: Job, years: int, leads: int, every: int = 1) -> list[int]:
    """The periods at whose end the hindcast fits a model."""
    return list(_cells_by_refit(job, years, leads, every))


def _cells_by_refit(job: Job, years: int, leads: int, every: int) -> dict[int, Integers]:
    """For each refit, the origins and the leads that it serves, as two rows."""
    record, per_year = job.series.trimmed(), job.series.frequency.per_year
    first = max(record.end - years * per_year + 1, record.start)
    origin, lead = np.mgrid[first - leads : record.end, 1 : leads + 1].reshape(2, -1)
    wanted = (origin + lead >= first) & (origin + lead <= record.end)
    cells = np.array([origin, lead])[:, wanted]
    refits = (cells[0] + 1) // (every * per_year) * (every * per_year) - 1
    return {int(refit): cells[:, refits == refit] for refit in np.unique(refits)}


def _fingerprint(job: Job, refit: int, cells: Integers, leads: int, give_way: bool) -> int:
    """Of all that the rows of one refit rest on, the observations that score them included."""
    last_origin = int(cells[0].max())
    context = job.as_of(last_origin).context
    predictors = [*context.enso, *context.inputs.values()]
    rules = (job.pinned, job.checks.significance, job.settings.normal_years, job.settings.dry_below)
    names = (job.key.frequency.value, context.variable, *context.inputs)
    digest = hashlib.sha256(repr((_METHOD_VERSION, refit, leads, give_way, rules, names)).encode())
    known = [(context.variable, job.series.through(last_origin + leads))]
    for variable, series in known + [(one.variable, one.series) for one in predictors]:
        digest.update(f"{variable.name} {series.start} {len(series)}".encode())
        digest.update(_bytes(series.values))
    for values in _taught(job, refit, last_origin, leads):
        digest.update(_bytes(values))
    return int.from_bytes(digest.digest()[:8], signed=True)


def _bytes(values: Floats) -> bytes:
    """NaN has many."""
    return np.where(np.isnan(values), np.inf, values).tobytes()


def _is_whole(kept: _Rows, marks: list[int], cells: Collection[Integers]) -> bool:
    """Whether what is stored is just what is wanted. Each mark fixes its last origin."""
    counts = Counter(dict(zip(marks, (each.shape[1] for each in cells), strict=True)))
    return bool(kept) and Counter(kept["fingerprint"].tolist()) == counts


def _taught(job: Job, refit: int, last_origin: int, leads: int) -> Iterator[Floats]:
    """All that the network gives the forecasts of one refit."""
    network = job.context.network
    if network is None or (lesson := network.lesson(refit)) is None:
        return
    yield from (*lesson.weights.values(), lesson.spread)
    signals = network.signals(lesson, last_origin)
    yield signals.table[: last_origin + 1 - signals.start]
    if stand_in := network.stand_in(lesson):
        yield stand_in.values
    if network.outside and lesson.outside is not None:
        yield from (lesson.outside, network.outside.at(np.arange(refit, last_origin + 1), leads))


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


def _served(
    job: Job,
    refit: int,
    origins: range,
    steps: int,
    give_way: bool,
    revise: Revision | None,
    detailed: bool,
) -> dict[str, Floats]:
    past = job.as_of(refit)
    choice = choose_model(past, give_way=give_way)
    if choice.model is None:
        return {}
    known = job.as_of(origins[-1])
    try:
        forecasts = choice.model.forecasts(known.series, known.context, origins, steps)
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
    texts = {name: [text] * len(order) for name, text in key_fields(job.key).items()}
    texts["period"] = labels(periods[order], job.series.frequency)
    columns = {name: pd.array(values, dtype="str") for name, values in texts.items()}
    return pd.DataFrame(columns | {name: values[order] for name, values in numbers.items()})
