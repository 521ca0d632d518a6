"""What is known of each station, from its files' headers and from `stations.csv`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property

from opsforecast.config.stations import ListedStation
from opsforecast.quality.positions import Doubt, Position, doubtful_positions
from opsforecast.schema.observations import Station

_FIELDS = [field.name for field in fields(Station)]
_MOST_NAMED = 5


@dataclass(frozen=True)
class KnownStations:
    headers: Mapping[str, Station]
    listed: Mapping[str, ListedStation]

    @cached_property
    def as_given(self) -> dict[str, Station]:
        return overlay_stations(self.headers, self.listed.values())

    @cached_property
    def doubts(self) -> dict[str, Doubt]:
        confirmed = {each.id for each in self.listed.values() if each.position}
        doubts = doubtful_positions(positions_of(self.as_given))
        return {id_: doubts[id_] for id_ in sorted(doubts.keys() - confirmed)}

    def trusted(self) -> dict[str, Station]:
        """A station whose position is in doubt has none."""
        return self.as_given | {id_: without_position(self.as_given[id_]) for id_ in self.doubts}


def overlay_stations(known: Mapping[str, Station], newer: Iterable[Station]) -> dict[str, Station]:
    """The stations, with whatever `newer` says in place of what was known."""
    stations = dict(known)
    for station in newer:
        values = {name: getattr(station, name) for name in _FIELDS}
        given = {name: value for name, value in values.items() if value not in (None, "")}
        stations[station.id] = replace(stations.get(station.id, station), **given)
    return stations


def position_of(station: Station | None) -> Position | None:
    if station is None or station.latitude is None or station.longitude is None:
        return None
    return station.latitude, station.longitude


def positions_of(stations: Mapping[str, Station]) -> dict[str, Position]:
    return {id_: place for id_, each in stations.items() if (place := position_of(each))}


def without_position(station: Station) -> Station:
    return replace(station, latitude=None, longitude=None)


def describe_doubts(doubts: Mapping[str, Doubt]) -> str:
    """All of them in one message."""
    alike: dict[str, list[str]] = defaultdict(list)
    for station, doubt in doubts.items():
        alike[str(doubt)].append(station)
    parts = [
        f"{ids[0]}{f' (+{len(ids) - 1:,})' if ids[1:] else ''} {cause}"
        for cause, ids in list(alike.items())[:_MOST_NAMED]
    ]
    return (
        f"positions in doubt, left out of maps, neighbours and solar limits: {len(doubts):,}; "
        f"{'; '.join(parts)}; correct or confirm them in stations.csv"
    )
