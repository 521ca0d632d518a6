"""From the lake and the configuration to the self-contained job of one series."""

from functools import cached_property

from opsforecast.config.forecast import SeriesSettings
from opsforecast.errors import ConfigError
from opsforecast.forecasting import required_inputs
from opsforecast.forecasting.job import Job
from opsforecast.models.common.base import Context, Predictor
from opsforecast.periods import Frequency
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.schema.keys import SeriesKey
from opsforecast.variables import ENSO_INDICES


class JobMaker:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._config = network.project.config
        self._settings = {
            SeriesKey(each.station, each.variable, each.frequency): each
            for each in self._config.series
        }

    def job(self, key: SeriesKey, origin: int | None = None, model: str | None = None) -> Job:
        """The job for `origin`, by default the series' last observation."""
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
        use_enso = self._config.forecast.use_enso and not variable.is_index
        # The amounts under [forecast] are a month's, and would mislead for a week.
        usual = self._config.forecast.amounts if key.frequency is Frequency.MONTHLY else {}
        return Job(
            key=key,
            series=series if origin is None else series.through(origin),
            context=Context(variable, inputs, self._indices if use_enso else ()),
            settings=self._config.forecast,
            checks=self._config.checks,
            pinned=pinned,
            amounts=usual.get(key.variable, ()) if own.amounts is None else own.amounts,
        )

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
            for index in ENSO_INDICES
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
