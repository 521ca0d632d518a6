"""Whether what the configuration names exists: models, stations, regions, variables and inputs."""

import difflib
from collections.abc import Iterator

from opsforecast.config.folder import CONFIG_NAME
from opsforecast.config.project import Config
from opsforecast.errors import ConfigError, ModelError
from opsforecast.forecasting import check_spec, required_inputs
from opsforecast.pipeline.issuing.jobs import input_key
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import suggest
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.observations import station_key
from opsforecast.variables import KNOWN_VARIABLES

# Each is compared with a catalogue that may list thousands.
_MOST_COMPARED = 200


def check_pinned_models(config: Config) -> None:
    for number, series in enumerate(config.series, 1):
        place = f"{CONFIG_NAME}: series[{number}]"
        try:
            if series.model:
                check_spec(series.model)
        except ModelError as error:
            raise ConfigError(f"{place}.model: {error}") from error
        inputs = required_inputs(series.model) if series.model else []
        if unused := sorted(series.scenario.keys() - inputs):
            raise ConfigError(f"{place}.scenario: {unused[0]!r} is not an input of the model")


def unknown_references(network: Network) -> Iterator[tuple[str, str]]:
    """Names that match nothing in the lake, each with what is wrong.

    They do not stop a run, since the data may be yet to come. But a misspelt member would change a
    region's mean unseen, so they are alerts.
    """
    config = network.project.config
    places = network.station_ids | set(network.regions)
    yield from _unknown("forecast.exclude", config.forecast.exclude, places)
    yield from _misspelt_in_catalogue(network)
    yield from _unknown_variables(network)
    for region in config.regions:
        yield from _unknown(f"region {region.id}", region.stations, network.station_ids)
        if region.annual_rainfall and not network.regions[region.id].weights:
            yield f"region {region.id}", "no station's mean annual rainfall lies in its band"
    for season in config.seasons:
        yield from _unknown(f"season {season.name}", season.stations, places)
    for threshold in config.thresholds:
        yield from _unknown("thresholds", threshold.stations, places)
    for bulletin in config.bulletins:
        yield from _unknown(f"bulletin {bulletin.name}", bulletin.regions, set(network.regions))
        yield from _unknown(f"bulletin {bulletin.name}", bulletin.stations, network.station_ids)
    for series in config.series:
        key = SeriesKey(series.station, series.variable, series.frequency)
        inputs = required_inputs(series.model) if series.model else []
        for needed in (key, *(input_key(name, key.frequency) for name in inputs)):
            try:
                network.require(needed)
                network.require_frequency(needed)
            except ConfigError as error:
                yield f"series {key}: {needed.station}", str(error)


def _misspelt_in_catalogue(network: Network) -> Iterator[tuple[str, str]]:
    """It may list stations without data; but one that resembles an unlisted station is a slip."""
    listed = network.project.listed_stations
    unlisted = sorted(network.station_ids - listed.keys())
    absent = [name for name in listed if name not in network.station_ids]
    respelled = {station_key(name): name for name in absent}
    for place, meant in enumerate(unlisted):
        name = respelled.get(station_key(meant))
        if not name and place < _MOST_COMPARED:
            others = [each for each in absent if not _in_a_row(each, meant)]
            name = next(iter(difflib.get_close_matches(meant, others, n=1, cutoff=0.75)), None)
        if name:
            yield f"stations.csv: {name}", f"the lake has nothing of {name!r}; is it {meant!r}?"


def _in_a_row(one: str, other: str) -> bool:
    """A service numbers its stations in a row, so 17002 is no slip for 17003, as 17030 is."""
    are_numbers = one.isdigit() and other.isdigit() and len(one) == len(other)
    return are_numbers and sorted(one) != sorted(other)


def _unknown_variables(network: Network) -> Iterator[tuple[str, str]]:
    config, held = network.project.config, {variable for _, variable in network.holdings}
    named = {
        "forecast.variables": config.forecast.variables,
        "forecast.amounts": tuple(config.forecast.amounts),
        **{f"region {each.id}": each.variables for each in config.regions},
        **{f"season {each.name}": (each.variable,) for each in config.seasons},
        "thresholds": tuple(each.variable for each in config.thresholds),
        **{f"bulletin {each.name}": each.variables for each in config.bulletins},
    }
    for place, names in named.items():
        for name in sorted({*names} - held - {*KNOWN_VARIABLES}):
            others = ", ".join(sorted(held)) or "none yet"
            yield f"{place}: {name}", f"the lake has no variable {name!r}; it has {others}"


def _unknown(place: str, names: tuple[str, ...], known: set[str]) -> Iterator[tuple[str, str]]:
    for name in names:
        if name not in known:
            yield f"{place}: {name}", f"the lake has nothing of {name!r}; {suggest(name, known)}"
