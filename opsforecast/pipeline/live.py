"""Between refits: scoring the forecasts that were issued, and updating them with new data."""

from collections.abc import Collection, Iterator

import pandas as pd

from opsforecast.errors import DamagedFileError, ModelError
from opsforecast.forecasting import update_series
from opsforecast.lake import Lake
from opsforecast.periods import Frequency
from opsforecast.pipeline.jobs import JobMaker
from opsforecast.pipeline.network import Network
from opsforecast.schema.keys import SeriesKey, rows_by_series
from opsforecast.schema.results import Issue
from opsforecast.verification import verify, with_skill

_ISSUES_VERIFIED = 24
# Three months, or the weeks until the next issue.
_LEADS_VERIFIED = {Frequency.MONTHLY: 3, Frequency.WEEKLY: 5}


def live_outcomes(
    network: Network, keys: Collection[SeriesKey], *, before: str = "9999"
) -> pd.DataFrame:
    """How the recent issues earlier than `before` turned out, as far as is known."""
    issued = list(_issued_forecasts(network.project.lake, before))
    if not issued:
        return pd.DataFrame()
    wanted = set(keys)
    outcomes = [
        verify(rows, network.series(key))
        for key, rows in rows_by_series(pd.concat(issued))
        if key in wanted
    ]
    scored = [table for table in outcomes if len(table)]
    return pd.concat(scored, ignore_index=True) if scored else pd.DataFrame()


def _issued_forecasts(lake: Lake, before: str) -> Iterator[pd.DataFrame]:
    earlier = [each for each in lake.issues.revisions().items() if each[0] < before]
    for issue, revision in earlier[-_ISSUES_VERIFIED:]:
        try:
            table = lake.issues.table("forecasts", issue, revision)
        except DamagedFileError:
            continue  # already reported, by the repair that set it aside
        yield table[table["lead"] <= table["frequency"].map(_LEADS_VERIFIED)].assign(issued=issue)


def update_forecasts(network: Network, issue: Issue) -> pd.DataFrame:
    """Store new forecasts, from the issue's coefficients, for the series that have grown since."""
    issues = network.project.lake.issues
    updates = issues.updates(issue.issue)
    reached = {key: rows["last_observed"].iloc[0] for key, rows in rows_by_series(updates)}
    jobs, skill = JobMaker(network), issue.tables["skill"]
    fresh = []
    for model in issue.tables["models"].to_dict("records"):
        key = SeriesKey.of(model)
        last = network.series(key).last_observed if network.has(key) else None
        known = max(model["last_observed"], reached.get(key, ""))
        if not model["parameters"] or last is None or key.frequency.label(last) <= known:
            continue
        job = jobs.job(key, max(last, key.frequency.origin_of(issue.issue)), model["pinned"])
        try:
            tables = update_series(job, model["parameters"])
        except ModelError:
            continue  # the issued forecast stands until the next refit
        ours = skill[(skill[list(key._fields)] == key).all(axis=1)]
        fresh.append(
            with_skill(tables, ours)["forecasts"].assign(last_observed=key.frequency.label(last))
        )
    if not fresh:
        return pd.DataFrame()
    forecasts = pd.concat(fresh).assign(updated_on=network.project.today().isoformat())
    issues.add_update(issue.issue, forecasts)
    return forecasts
