"""What an ingest must know of the lake, loaded once and then kept up to date file by file."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from opsforecast.lake import Lake
from opsforecast.lake.ingests import Ingest
from opsforecast.lake.rows import Partition, Rows, decode_rows
from opsforecast.lake.store import Pending
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.stations import (
    KnownStations,
    overlay_stations,
    position_of,
    without_position,
)
from opsforecast.quality.positions import Position, is_possible
from opsforecast.schema.observations import Station, station_key


class Stock:
    def __init__(self, project: Project, recent: Iterable[Ingest]) -> None:
        self.project = project
        observations = project.lake.observations
        self.pending = Pending()
        self.decisions = observations.decisions()
        self.headers = observations.stations()
        self.partitions: dict[str, set[Partition]] = defaultdict(set)
        for partition in observations.partitions():
            self.partitions[partition.station].add(partition)
        self.with_values = set(observations.catalogue()["station"])
        self._doubted = set(KnownStations(self.headers, project.listed_stations).doubts)
        self._ids: dict[str, set[str]] = defaultdict(set)
        for listed in project.listed_stations.values():
            self._name(listed.id, listed.id, *listed.aliases)
        for station in self.with_values:
            self._name(station, station)
        for entry in recent:
            for own, station in entry.renamed.items():
                self._name(station, own)

    def called(self, name: str) -> list[str]:
        """The stations that a file may mean by this name."""
        return sorted(self._ids.get(station_key(name), ()))

    def has(self, partition: Partition) -> bool:
        return partition in self.partitions.get(partition.station, ())

    def rows(self, partition: Partition) -> Rows:
        if content := self.pending.files.get(partition.path):
            return decode_rows(content)
        return self.project.lake.observations.rows(partition)

    def positions(self, station: str) -> list[Position]:
        """Its files may go on giving a position that `stations.csv` has corrected."""
        known = (self.headers.get(station), self.project.listed_stations.get(station))
        return [position for position in map(position_of, known) if position]

    def for_screening(self, headers: dict[str, Station]) -> dict[str, Station]:
        """A position that only the whole network tells wrong is left to `screen_again`."""
        listed = self.project.listed_stations
        stations = overlay_stations(headers, (listed[each] for each in headers if each in listed))
        for id_, station in stations.items():
            position = position_of(station)
            if position and (id_ in self._doubted or not is_possible(position)):
                stations[id_] = without_position(station)
        return stations

    def add(self, ingest: Ingest, partitions: Iterable[Partition]) -> None:
        for partition in partitions:
            self.partitions[partition.station].add(partition)
            self.with_values.add(partition.station)
            self._name(partition.station, partition.station)
        for own, station in ingest.renamed.items():
            self._name(station, own)

    def _name(self, station: str, *names: str) -> None:
        for name in names:
            self._ids[station_key(name)].add(station)

    def __getstate__(self) -> dict[str, Any]:
        """A lake holds locks, so another process opens its own."""
        no_lake: Any = self.project.lake.store.root
        return vars(self) | {"project": replace(self.project, lake=no_lake)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            state, project=replace(state["project"], lake=Lake(state["project"].lake))
        )
