"""The outlook of a project's series on any day. Nothing is stored here."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import cached_property

from opsforecast.errors import DamagedFileError
from opsforecast.forecasting import choose_model
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.normals import Normals
from opsforecast.forecasting.results import stored_choice
from opsforecast.outlook.days import Days
from opsforecast.outlook.rows import Amount, Rows, series_rows, tables_of
from opsforecast.outlook.seasons import Season, rainy_seasons
from opsforecast.periods import Frequency
from opsforecast.pipeline.issuing.jobs import JobMaker
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.outlooks.reading import days_of
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.outlook import Outlook, SpanKind
from opsforecast.schema.states import StationState
from opsforecast.variables import RAINFALL

# Hindcasts use a model for a year, so that is how long it is known to hold.
_OLDEST_MODEL_MONTHS = 12
_WITHOUT_OUTLOOK = (StationState.CLOSED, StationState.NOT_YET_OPEN)


class OutlookMaker:
    """`network` stands on any day of the month of `as_of`: whole months are the same on all."""

    def __init__(self, network: Network, as_of: date) -> None:
        self._network, self._as_of = network, as_of
        self._config, self._jobs = network.project.config, JobMaker(network)
        self._month = Frequency.MONTHLY.period_of(as_of)
        # Why a series that was asked for has no outlook: by rule, or by a fault.
        self.omitted: dict[SeriesKey, str] = {}
        self.failed: dict[SeriesKey, str] = {}

    def outlook(self, keys: Sequence[SeriesKey]) -> Outlook:
        network, as_of = self._network, self._as_of
        wanted = [key for key in keys if key.frequency is Frequency.MONTHLY and self._is_open(key)]
        source = network if network.before == as_of else Network(network.project, as_of)
        rows = {}
        for key, days in days_of(wanted, network, source):
            try:
                rows[key] = self._rows(key, days)
            except Exception as error:  # whatever breaks one series must not stop the others
                self.failed[key] = str(error) or type(error).__name__
        return Outlook(as_of.isoformat(), tables_of(rows[key] for key in sorted(rows)))

    def _is_open(self, key: SeriesKey) -> bool:
        members = [key._replace(station=each) for each in self._network.members(key)] or [key]
        if all(self._network.state(each) in _WITHOUT_OUTLOOK for each in members):
            self.omitted[key] = "It is closed, or not yet open."
        return key not in self.omitted

    def _rows(self, key: SeriesKey, days: Days) -> Rows:
        job = self._jobs.job(key, self._month - 1).permitted()
        parameters, why_none = self._stored_models.get(key, (None, ""))
        if parameters == "":  # the issue has none, and a night must not try again
            self.omitted[key] = why_none
            return {}
        choice = stored_choice(parameters) if parameters else choose_model(job)
        if choice.model is None:
            self.omitted[key] = choice.detail
            return {}
        normals = choice.normals(job)
        return series_rows(
            job,
            choice.model,
            normals,
            days,
            self._as_of,
            seasons=self._seasons(key, normals),
            amounts=self._amounts(job),
            broken=bool(self._network.break_of(key)),
        )

    @cached_property
    def _stored_models(self) -> dict[SeriesKey, tuple[str, str]]:
        """The parameters and the verdict of each series in the last issue up to this month."""
        issues, label = self._network.project.lake.issues, Frequency.MONTHLY.label
        oldest, newest = label(self._month - _OLDEST_MODEL_MONTHS), label(self._month)
        for issue, revision in reversed(issues.revisions().items()):
            if oldest <= issue <= newest:
                with suppress(DamagedFileError):
                    rows = issues.table("models", issue, revision).to_dict("records")
                    return {SeriesKey.of(row): (row["parameters"], row["detail"]) for row in rows}
        return {}

    def _seasons(self, key: SeriesKey, normals: Normals) -> list[Season]:
        configured = [
            Season(each.name, each.first_month - 1, each.months)
            for each in self._config.seasons
            if each.variable == key.variable and self._covers(each.stations, key.station)
        ]
        if configured or key.variable != RAINFALL.name:
            return configured
        return rainy_seasons(normals.periods.mean)

    def _covers(self, places: Sequence[str], station: str) -> bool:
        if not places or station in places:
            return True
        regions = self._network.regions
        return any(station in regions[place].weights for place in places if place in regions)

    def _amounts(self, job: Job) -> list[Amount]:
        station, variable = job.key[:2]
        return [
            *(Amount(value, SpanKind.MONTH) for value in job.amounts),
            *(
                Amount(value, SpanKind.SEASON, season.name)
                for season in self._config.seasons
                for value in season.amounts
                if season.variable == variable
            ),
            *(
                Amount(each.amount, each.span, each.season)
                for each in self._config.thresholds
                if each.amount is not None
                and each.variable == variable
                and station in (each.stations or (station,))
            ),
        ]
