"""The outlook of a project's series on any day. Nothing is stored here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import partial

from opsforecast.forecasting import choose_model
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.normals import Normals
from opsforecast.forecasting.results import stored_choice
from opsforecast.models.common.base import FittedModel
from opsforecast.outlook.days import Days
from opsforecast.outlook.rows import Amount, Rows, series_rows, tables_of
from opsforecast.outlook.seasons import Season, rainy_seasons
from opsforecast.periods import Frequency
from opsforecast.pipeline.issuing.jobs import JobMaker
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.outlooks.reading import days_of
from opsforecast.pipeline.outlooks.stored import StoredModels
from opsforecast.pipeline.spreading import Spread
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.outlook import Outlook, SpanKind
from opsforecast.schema.states import StationState
from opsforecast.variables import RAINFALL
from opsforecast.verification.packing import packed_for_model

_WITHOUT_OUTLOOK = (StationState.CLOSED, StationState.NOT_YET_OPEN)
_SERIES_A_BATCH = 50

_Batch = dict[SeriesKey, Callable[[], Rows]]


class OutlookMaker:
    """`network` stands on any day of the month of `as_of`: whole months are the same on all."""

    def __init__(self, network: Network, as_of: date) -> None:
        self._network, self._as_of = network, as_of
        self._config, self._jobs = network.project.config, JobMaker(network)
        self._month = Frequency.MONTHLY.period_of(as_of)
        self._stored = StoredModels(network, self._month)
        # Why a series that was asked for has no outlook: by rule, or by a fault.
        self.omitted: dict[SeriesKey, str] = {}
        self.failed: dict[SeriesKey, str] = {}

    def outlook(self, keys: Sequence[SeriesKey]) -> Outlook:
        network, as_of = self._network, self._as_of
        wanted = [key for key in keys if key.frequency is Frequency.MONTHLY and self._is_open(key)]
        source = network if network.before == as_of else Network(network.project, as_of)
        spread = Spread.of(self._config.compute, len(wanted))
        rows: dict[SeriesKey, Rows] = {}
        for made in spread(_rows_of, self._batches(days_of(wanted, network, source))):
            rows |= {key: each for key, each in made.items() if not isinstance(each, str)}
            self.failed |= {key: why for key, why in made.items() if isinstance(why, str)}
        return Outlook(as_of.isoformat(), tables_of(rows[key] for key in sorted(rows)))

    def _batches(self, series: Iterable[tuple[SeriesKey, Days]]) -> Iterator[_Batch]:
        batch: _Batch = {}
        for key, days in series:
            try:
                if work := self._work(key, days):
                    batch[key] = work
            except Exception as error:  # whatever breaks one series must not stop the others
                self.failed[key] = _told(error)
            if len(batch) == _SERIES_A_BATCH:
                yield batch
                batch = {}
        yield batch

    def _is_open(self, key: SeriesKey) -> bool:
        members = [key._replace(station=each) for each in self._network.members(key)] or [key]
        if all(self._network.state(each) in _WITHOUT_OUTLOOK for each in members):
            self.omitted[key] = "It is closed, or not yet open."
        return key not in self.omitted

    def _work(self, key: SeriesKey, days: Days) -> Callable[[], Rows] | None:
        job = self._jobs.job(key, self._month - 1).permitted()
        parameters, why_none = self._stored.of(key)
        if parameters == "":  # the issue has none, and a night must not try again
            self.omitted[key] = why_none
            return None
        choice = stored_choice(parameters) if parameters else choose_model(job)
        if choice.model is None:
            self.omitted[key] = choice.detail
            return None
        packed = packed_for_model(job, choice.model)
        return partial(
            _rows,
            choice.model,
            choice.normals(packed),
            days,
            self._as_of,
            self._seasons(key),
            self._amounts(job),
            broken=bool(self._network.break_of(key)),
        )

    def _seasons(self, key: SeriesKey) -> list[Season]:
        return [
            Season(each.name, each.first_month - 1, each.months)
            for each in self._config.seasons
            if each.variable == key.variable and self._covers(each.stations, key.station)
        ]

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


def _rows(
    model: FittedModel,
    normals: Normals,
    days: Days,
    as_of: date,
    seasons: list[Season],
    amounts: list[Amount],
    *,
    broken: bool,
) -> Rows:
    job = normals.job
    if not seasons and job.key.variable == RAINFALL.name:
        seasons = rainy_seasons(normals.periods.mean)
    return series_rows(
        job, model, normals, days, as_of, seasons=seasons, amounts=amounts, broken=broken
    )


def _rows_of(batch: _Batch) -> dict[SeriesKey, Rows | str]:
    """Each series' rows, or what went wrong."""
    made: dict[SeriesKey, Rows | str] = {}
    for key, work in batch.items():
        try:
            made[key] = work()
        except Exception as error:  # as above
            made[key] = _told(error)
    return made


def _told(error: Exception) -> str:
    return str(error) or type(error).__name__
