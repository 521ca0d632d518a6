"""One issue in the making: which series are refitted, and how they become a revision."""

import json
from collections.abc import Sequence
from datetime import date
from importlib.metadata import version
from typing import Any

import pandas as pd

from opsforecast.errors import ConfigError
from opsforecast.periods import Frequency, check_issue
from opsforecast.pipeline.issuing.batches import Batch, BatchResult, stack_tables
from opsforecast.pipeline.issuing.jobs import JobMaker
from opsforecast.pipeline.issuing.live import live_outcomes
from opsforecast.pipeline.issuing.regions import with_agreeing_regions
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project, suggest
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.results import Issue, Tables


class Draft:
    """With `stations`, only they and their regions are refitted; the rest is carried over."""

    def __init__(self, project: Project, issue: str, stations: Sequence[str] = ()) -> None:
        self.project = project
        self.issue = check_issue(issue)
        self.network = Network(project, before=date.fromisoformat(f"{issue}-01"))
        self._jobs = JobMaker(self.network)
        self._results: list[Tables] = []
        self.keys = self.network.forecast_keys()
        self._refuse_pointless_issue()
        self._refuse_unknown(stations)
        if stations and (earlier := project.lake.issues.read_if_whole(issue)):
            self._carry_over(earlier, set(stations))

    @property
    def is_latest(self) -> bool:
        """An older issue, made again, says nothing of how things stand today."""
        return self.issue >= (self.project.lake.issues.latest() or "")

    def batch(self, keys: Sequence[SeriesKey]) -> Batch:
        return Batch(
            [self._jobs.for_run(key, key.frequency.origin_of(self.issue)) for key in keys],
            [self.project.lake.hindcasts.read(key) for key in keys],
            self.project.config.compute.seconds_per_series,
        )

    def collect(self, result: BatchResult) -> None:
        """Hindcasts are stored at once, so that a run that dies need not redo them."""
        self.project.lake.hindcasts.write(result.hindcasts)
        self._results.append(result.tables)

    def store(self) -> tuple[Issue, bool]:
        """The issue's current revision, and whether this draft changed it."""
        self._results = [stack_tables(self._results)]
        tables = with_agreeing_regions(self._results[0], self._jobs, self.keys, self.issue)
        self._jobs.forget_lessons()
        models = {SeriesKey.of(row): row for row in tables["models"].to_dict("records")}
        own = {
            "series": pd.DataFrame([self._describe(key, models[key]) for key in self.keys]),
            "outcomes": live_outcomes(self.network, self.keys, before=self.issue),
        }
        return self.project.lake.issues.add(
            self.issue,
            stack_tables([tables, own]),
            issued_on=self.project.today().isoformat(),
            version=version("opsforecast"),
        )

    def _describe(self, key: SeriesKey, model: dict[Any, Any]) -> dict[str, Any]:
        """With the credits of the indices and the outside models that were used."""
        indices = [each["name"] for each in json.loads(model["indices"] or "[]") if each["used"]]
        row = self.network.describe(key, {*indices, model["enso_index"]})
        if model["outside"] and self._jobs.outside:
            theirs = self._jobs.outside.credits(key.variable, json.loads(model["outside"]))
            row["credits"] = json.dumps(sorted({*json.loads(row["credits"]), *theirs}))
        return row

    def _carry_over(self, earlier: Issue, stations: set[str]) -> None:
        series = earlier.tables["series"]
        # A correction can move a station from one rainfall band to another: refit both.
        then = zip(series["station"], map(json.loads, series["members"]), strict=True)
        now = ((key.station, self.network.members(key)) for key in self.keys)
        redone = stations | {region for region, members in (*then, *now) if stations & set(members)}
        self.keys = [key for key in self.keys if key.station in redone]
        self._results.append(
            {name: table[~table["station"].isin(redone)] for name, table in earlier.tables.items()}
        )

    def _refuse_unknown(self, stations: Sequence[str]) -> None:
        known = {key.station for key in self.keys}
        for station in stations:
            if station not in known:
                raise ConfigError(
                    f"no series of {station!r} is forecast; {suggest(station, known)}"
                )

    def _refuse_pointless_issue(self) -> None:
        if not self.keys:
            raise ConfigError(
                f"the lake holds no {' or '.join(self.project.config.forecast.variables)} to "
                "forecast; add data with `opsforecast ingest FILE`"
            )
        catalogue = self.project.lake.observations.catalogue()
        first, last = catalogue["first"].min(), catalogue["last"].max()
        if pd.isna(first) or self.issue <= f"{first:%Y-%m}":
            raise ConfigError(
                f"the lake holds nothing from before {self.issue}; name a later issue"
            )
        # A mistyped year would stand as the latest issue for ever.
        month = Frequency.MONTHLY
        furthest = month.label(month.period_of(max(self.project.today(), last.date())) + 1)
        if self.issue > furthest:
            raise ConfigError(
                f"issue {self.issue} lies in the future; the last possible is {furthest}"
            )
