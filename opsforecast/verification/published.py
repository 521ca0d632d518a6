"""The skill that is published with each forecast: that of its lead, at its time of year."""

import numpy as np
import pandas as pd

from opsforecast.forecasting.job import Job
from opsforecast.forecasting.results import series_results
from opsforecast.forecasting.tables import Fields, Results
from opsforecast.models.anomaly import CLIMATOLOGY, DEFAULT
from opsforecast.network.skill import FIGURES, PooledSkill, seasonal_skill
from opsforecast.schema.keys import KEY_COLUMNS
from opsforecast.timeseries import Floats
from opsforecast.verification.hindcast import hindcast
from opsforecast.verification.packing import RUN_YEARS, last_whole_year
from opsforecast.verification.skill import Grid, skill_columns

_SKILLS, _COUNTS = list(FIGURES[:3]), [*FIGURES[3:], "skill_stations"]


def forecast_with_skill(
    job: Job, stored_hindcast: pd.DataFrame | None
) -> tuple[Results, pd.DataFrame | None]:
    """All the results of one series, and its hindcast unless the stored one still holds.

    That ends with the last whole year, and so stays the same for twelve issues.
    """
    years, known = job.settings.hindcast_years, job.as_of(last_whole_year(job))
    past = hindcast(known, years=years, leads=job.steps, stored=stored_hindcast, every=RUN_YEARS)
    grid = Grid(past) if len(past) else None
    tables = {**series_results(job), "skill": skill_columns(grid) if grid else {}}
    model = {"model": ""} | {name: values[0] for name, values in tables["models"].items()}
    # The network tries the default model only. Any other goes by the series' own hindcast.
    skill = job.skill if job.skill and model["model"].startswith(DEFAULT) else _own_skill(grid)
    if skill and model["model"]:
        # Rain forgets its own past, so a gauge that its neighbours speak for loses little.
        spoken_for = model.get("borrowed") == "stopped_record" and job.context.variable.has_zeros
        behind = 0 if spoken_for and skill is job.skill else int(model["periods_behind"])
        # Climatology has none, whatever was gained by the models that earlier years allowed.
        share = 0.0 if model["model"] == CLIMATOLOGY else 1.0
        for name, figures in (("forecasts", skill.periods), ("seasons", skill.totals)):
            by_lead = figures[behind:, (job.series.end - behind) % figures.shape[1]]
            tables[name] |= _figures(
                len(tables[name].get("lead", ())), by_lead, skill.stations, share
            )
    return tables, None if past is stored_hindcast else past


def with_issued_skill(forecasts: pd.DataFrame, issued: pd.DataFrame) -> pd.DataFrame:
    """Each period keeps the skill that it was issued with, although it may now be nearer."""
    cell = [*KEY_COLUMNS, "period"]
    found = forecasts[cell].merge(issued[cell + _SKILLS + _COUNTS], how="left")
    columns = {name: found[name].to_numpy() for name in _SKILLS}
    counts = {name: found[name].fillna(0).to_numpy(np.int64) for name in _COUNTS}
    return forecasts.assign(**columns, **counts)


def _own_skill(grid: Grid | None) -> PooledSkill | None:
    if grid is None:
        return None
    per_year = grid.key.frequency.per_year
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


def _figures(rows: int, by_lead: Floats, stations: int, share: float) -> Fields:
    figures = np.full((rows, len(FIGURES)), np.nan)
    figures[: len(by_lead)] = by_lead[:rows]
    tested = np.isfinite(figures[:, 0])
    counts = np.where(tested, [*figures.T[3:], tested * stations], 0).astype(np.int64)
    return dict(zip(_SKILLS + _COUNTS, [*(share * figures.T[:3]), *counts], strict=True))
