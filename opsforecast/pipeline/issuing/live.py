"""Between refits: scoring the forecasts that were issued, and updating them with new data."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd

from opsforecast.errors import DamagedFileError
from opsforecast.forecasting.results import updated_results
from opsforecast.forecasting.tables import by_column, tables_of
from opsforecast.lake import Lake
from opsforecast.lake.originals import checksum
from opsforecast.periods import Frequency
from opsforecast.pipeline.issuing.jobs import JobMaker
from opsforecast.pipeline.network import Network
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey
from opsforecast.schema.results import Issue
from opsforecast.timeseries import TimeSeries
from opsforecast.verification import verify, with_issued_skill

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
    wanted, unseen = set(keys), TimeSeries(np.empty(0), 0)
    return verify(pd.concat(issued), lambda key: network.series(key) if key in wanted else unseen)


def _issued_forecasts(lake: Lake, before: str) -> Iterator[pd.DataFrame]:
    earlier = [each for each in lake.issues.revisions().items() if each[0] < before]
    for issue, revision in earlier[-_ISSUES_VERIFIED:]:
        try:
            table = lake.issues.table("forecasts", issue, revision)
        except DamagedFileError:
            continue  # already reported, by the repair that set it aside
        if len(table):
            near = table["lead"] <= table["frequency"].map(_LEADS_VERIFIED)
            yield table[near].assign(issued=issue)


def update_forecasts(network: Network, issue: Issue) -> pd.DataFrame:
    """Store new forecasts, from the issue's coefficients, for the series that have grown since."""
    issues, jobs = network.project.lake.issues, JobMaker(network)
    updates = issues.updates(issue.issue, issue.revision)[[*KEY_COLUMNS, "data_checksum"]]
    earlier = {SeriesKey.of(row): row["data_checksum"] for row in updates.to_dict("records")}
    network.read_ahead(network.forecast_keys())
    fresh, notes, broken = [], [], broken_series(issue.tables["series"])
    for model in issue.tables["models"].to_dict("records"):
        if (key := SeriesKey.of(model)) in broken:
            continue
        if not (model["parameters"] and network.has(key) and len(series := network.series(key))):
            continue
        about = {
            "last_observed": key.frequency.label(series.end),
            "data_checksum": checksum(np.nan_to_num(series.values, nan=np.inf).tobytes()),
        }
        if _is_news(about, model, earlier.get(key)):
            job = jobs.job(key, max(series.end, key.frequency.origin_of(issue.issue)))
            if columns := updated_results(job, model["parameters"])["forecasts"]:
                fresh.append((key, {"forecasts": columns}))
                notes += [about] * len(columns["lead"])
    if not fresh:
        return pd.DataFrame()
    forecasts = with_issued_skill(tables_of(fresh)["forecasts"], issue.tables["forecasts"])
    forecasts = forecasts.assign(**by_column(notes), updated_on=network.project.today().isoformat())
    issues.add_update(issue, forecasts)
    return forecasts


def broken_series(series: pd.DataFrame) -> set[SeriesKey]:
    """Of an issue. Their models were fitted on the break, and keep it once the record is mended."""
    return set(map(SeriesKey.of, series[series["record_break"] != ""].to_dict("records")))


def _is_news(about: dict[str, str], model: dict[Any, Any], updated_from: str | None) -> bool:
    """A first update waits for a new period; after that, a correction counts too."""
    if updated_from is None:
        return bool(about["last_observed"] > model["last_observed"])
    return about["data_checksum"] != updated_from
