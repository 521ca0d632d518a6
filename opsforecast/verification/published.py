"""The skill that is published with each forecast: that of its lead, at its time of year."""

import numpy as np
import pandas as pd

from opsforecast.forecasting import forecast_series
from opsforecast.forecasting.job import Job
from opsforecast.models.anomaly import CLIMATOLOGY, DEFAULT
from opsforecast.network.skill import FIGURES, PooledSkill, seasonal_skill
from opsforecast.schema.results import Tables
from opsforecast.timeseries import Floats
from opsforecast.verification.hindcast import hindcast
from opsforecast.verification.skill import Grid, score_hindcast

_SKILLS, _COUNTS = list(FIGURES[:3]), [*FIGURES[3:], "skill_stations"]


def forecast_with_skill(
    job: Job, stored_hindcast: pd.DataFrame | None
) -> tuple[Tables, pd.DataFrame]:
    """All the results of one series, and its hindcast, to be passed back the next time."""
    past = hindcast(job, years=job.settings.hindcast_years, leads=job.steps, stored=stored_hindcast)
    tables = {**forecast_series(job), "skill": score_hindcast(past)}
    model = tables["models"].iloc[0]
    # The network tries the default model only. Any other goes by the series' own hindcast.
    skill = job.skill if job.skill and model["model"].startswith(DEFAULT) else _own_skill(job, past)
    if skill and model["model"]:
        # Rain forgets its own past, so a gauge that its neighbours speak for loses little.
        spoken_for = model["borrowed"] == "stopped_record" and job.context.variable.has_zeros
        behind = 0 if spoken_for and skill is job.skill else int(model["periods_behind"])
        # Climatology has none, whatever was gained by the models that earlier years allowed.
        share = 0.0 if model["model"] == CLIMATOLOGY else 1.0
        for name, figures in (("forecasts", skill.periods), ("seasons", skill.totals)):
            by_lead = figures[behind:, (job.series.end - behind) % figures.shape[1]]
            tables[name] = _with_figures(tables[name], by_lead, skill.stations, share)
    return tables, past


def with_issued_skill(forecasts: pd.DataFrame, issued: pd.DataFrame) -> pd.DataFrame:
    """Each period keeps the skill that it was issued with, although it may now be nearer."""
    found = issued.set_index("period")[_SKILLS + _COUNTS].reindex(forecasts["period"])
    columns = {name: found[name].to_numpy() for name in _SKILLS}
    counts = {name: found[name].fillna(0).to_numpy(np.int64) for name in _COUNTS}
    return forecasts.assign(**columns, **counts)


def _own_skill(job: Job, past: pd.DataFrame) -> PooledSkill | None:
    if past.empty:
        return None
    grid, per_year = Grid(past), job.series.frequency.per_year
    pairs = (
        (grid.crps, grid["reference_crps"]),
        (grid["season_crps"], grid["season_reference_crps"]),
    )
    found = []
    for loss, reference in pairs:
        cases = np.isfinite(loss + reference)
        sums = np.where(cases, [loss, reference, cases], 0).mT
        before = grid.first % per_year
        sums = np.pad(sums, [(0, 0), (0, 0), (before, -(before + len(cases)) % per_year)])
        by_lead = enumerate(seasonal_skill(sums, per_year), start=1)
        found.append(np.array([np.roll(each, -lead, axis=0) for lead, each in by_lead]))
    return PooledSkill(found[0], found[1], 1)


def _with_figures(
    table: pd.DataFrame, by_lead: Floats, stations: int, share: float
) -> pd.DataFrame:
    figures = np.full((len(table), len(FIGURES)), np.nan)
    figures[: len(by_lead)] = by_lead[: len(table)]
    tested = np.isfinite(figures[:, 0])
    counts = np.where(tested, [*figures.T[3:], tested * stations], 0).astype(np.int64)
    columns = zip(_SKILLS + _COUNTS, [*(share * figures.T[:3]), *counts], strict=True)
    return table.assign(**dict(columns))
