"""From the lake and the configuration to the self-contained job of one series."""

from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from opsforecast.config.forecast import SeriesSettings
from opsforecast.errors import ConfigError, DamagedFileError
from opsforecast.forecasting import required_inputs
from opsforecast.forecasting.job import Job
from opsforecast.models.common.base import Context, Predictor
from opsforecast.models.common.lesson import Outside
from opsforecast.network.pool import Pool
from opsforecast.periods import Frequency
from opsforecast.pipeline.issuing.outside import OutsideSignals
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.spreading import Spread
from opsforecast.pipeline.stations import positions_of
from opsforecast.schema.keys import SeriesKey
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import INDICES
from opsforecast.verification.packing import packed_for_run


class JobMaker:
    """Without `breaks`, a station with an undecided one is a neighbour like any other."""

    def __init__(self, network: Network, *, outside: bool = True, breaks: bool = True) -> None:
        self.network = network
        self.outside = OutsideSignals(network) if outside else None
        self._heeds_breaks = breaks
        self._pools: dict[str, Pool] = {}
        self._config = network.project.config
        self._settings = {
            SeriesKey(each.station, each.variable, each.frequency): each
            for each in self._config.series
        }

    def job(self, key: SeriesKey, origin: int | None = None, model: str | None = None) -> Job:
        """The job for `origin`, by default the series' last observation.

        It reaches into the network for whatever it is asked, and so cannot leave this process.
        """
        series = self.network.series(key)
        own = self._settings.get(key) or SeriesSettings(station=key.station, variable=key.variable)
        pinned = model or own.model
        variable = self._config.variable(key.variable)
        inputs = {
            name: self.predictor(name, key.frequency, own.scenario.get(name, ()))
            for name in (required_inputs(pinned) if pinned else ())
            # In a run, a missing input makes the pinned model fail and give way to another.
            if origin is None or self.network.has(input_key(name, key.frequency))
        }
        # The amounts under [forecast] are a month's, and would mislead for a week.
        usual = self._config.forecast.amounts if key.frequency is Frequency.MONTHLY else {}
        job = Job(
            key=key,
            series=series if origin is None else series.through(origin),
            context=Context(variable, inputs),
            settings=self._config.forecast,
            checks=self._config.checks,
            pinned=pinned,
            amounts=usual.get(key.variable, ()) if own.amounts is None else own.amounts,
        )
        return job if variable.is_index else job.within(self._pool(key.variable))

    def for_run(self, key: SeriesKey, origin: int) -> Job:
        """The job of a monthly run, fit to travel. A record under doubt is given no skill."""
        job = self.job(key, origin)
        if self.network.break_of(key):
            job = replace(job, settings=job.settings.model_copy(update={"hindcast_years": 0}))
        return packed_for_run(job)

    def forget_lessons(self) -> None:
        """A country's take most of a gigabyte."""
        self._pools.clear()

    def _pool(self, variable: str) -> Pool:
        if variable not in self._pools:
            network, settings = self.network, self._config.forecast
            places = {*network.station_ids, *network.regions}
            self._pools[variable] = Pool(
                self._config.variable(variable),
                {place for place in places if network.has(SeriesKey(place, variable))},
                partial(self._series, variable),
                self._indices if settings.use_enso else (),
                positions_of(network.stations),
                partial(self._may_sway, variable),
                cache(partial(self._outside, variable)),
                max(settings.months, 12),
                Spread.of(self._config.compute, len(places)),
            )
        return self._pools[variable]

    def _series(self, variable: str, station: str) -> TimeSeries:
        """Another station's damaged file is no reason to refuse this one's forecast."""
        try:
            return self.network.series(SeriesKey(station, variable))
        except DamagedFileError:
            return TimeSeries(np.empty(0), 0)

    def _may_sway(self, variable: str, station: str) -> bool:
        """A region only repeats its stations."""
        if station not in self.network.station_ids or station in self._config.forecast.exclude:
            return False
        return not (self._heeds_breaks and self.network.break_of(SeriesKey(station, variable)))

    def _outside(self, variable: str, station: str) -> Outside | None:
        return self.outside.of(SeriesKey(station, variable)) if self.outside else None

    def predictor(
        self, name: str, frequency: Frequency, future: tuple[float, ...] = ()
    ) -> Predictor:
        """The series named `STATION:VARIABLE`."""
        key = input_key(name, frequency)
        return Predictor(self.network.series(key), self._config.variable(key.variable), future)

    @cached_property
    def _indices(self) -> list[Predictor]:
        """Best first. They are monthly, for weekly series too."""
        held = [
            self.predictor(f"{station}:{variable}", Frequency.MONTHLY)
            for index in INDICES
            for station, variable in self.network.holdings
            if variable == index.name
        ]
        return [each for each in held if each.series.observed]


def input_key(name: str, frequency: Frequency) -> SeriesKey:
    station, _, variable = name.rpartition(":")
    if not station:
        raise ConfigError(f"{name!r} does not name an input; write STATION:VARIABLE")
    return SeriesKey(station, variable, frequency)


def load_job(project: Project, key: SeriesKey, model: str | None = None) -> Job:
    network = Network(project)
    job = JobMaker(network).job(key, model=model)
    network.require_frequency(key)
    if not job.series.observed:
        raise ConfigError(f"{key} has no complete {key.frequency} value; see `export observations`")
    return job
