"""Making files of observations anew from the kept originals: to mend, amend or undo."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ConfigError
from opsforecast.lake import Lake
from opsforecast.lake.corrections import merge
from opsforecast.lake.observations import partitions_of
from opsforecast.lake.originals import Ingest, in_force
from opsforecast.lake.rows import SCHEMA, Partition, Rows, split_into_partitions
from opsforecast.pipeline.ingesting.screening import Screener
from opsforecast.pipeline.ingesting.unfinished import without_unfinished
from opsforecast.pipeline.project import Project, timestamp
from opsforecast.pipeline.stations import overlay_stations
from opsforecast.readers import read
from opsforecast.schema.observations import Station


@dataclass
class Replayed:
    rows: dict[Partition, Rows] = field(default_factory=dict)
    stations: dict[str, Station] = field(default_factory=dict)
    seen: set[Partition] = field(default_factory=set)


def replay(lake: Lake, entries: Iterable[Ingest], wanted: Callable[[Partition], bool]) -> Replayed:
    """Read these originals again, in their order, into the wanted partitions."""
    result = Replayed()
    for ingest in entries:
        options = ReadingOptions.model_validate_json(ingest.options)
        reading = read(lake.originals.content(ingest), ingest.name, options)
        reading = without_unfinished(reading, ingest.at)
        result.stations = overlay_stations(result.stations, reading.stations)
        for partition, rows in split_into_partitions(reading.observations):
            result.seen.add(partition)
            earlier = result.rows.get(partition)
            if (
                wanted(partition)
                and (new := merge(partition, earlier, rows, reading, ingest)).changed
            ):
                result.rows[partition] = new.rows
    return result


def concerning(log: Iterable[Ingest], series: Collection[tuple[str, str]]) -> Iterator[Ingest]:
    return (entry for entry in in_force(log) if not entry.units.keys().isdisjoint(series))


def rewrite_history(project: Project, log: list[Ingest], change: Ingest) -> None:
    """Log an entry that amends or undoes another, and make its series as the log then says."""
    lake, series = project.lake, change.units.keys()
    stored = [each for each in partitions_of(lake.observations.catalogue()) if each[:2] in series]
    replayed = replay(lake, concerning([*log, change], series), lambda each: each[:2] in series)
    rows = dict.fromkeys(stored, SCHEMA.empty_table()) | replayed.rows
    screener = Screener(project)
    with lake.store.transaction() as transaction:
        entries = [screener.write(transaction, *each) for each in rows.items()]
        lake.observations.write_catalogue(transaction, entries)
        lake.originals.add(transaction, change)


def undo_ingest(project: Project, number: int) -> Ingest:
    """Make the lake as if that file had never been read. Its original stays."""
    log = project.lake.originals.log()
    entry = next((each for each in in_force(log) if each.number == number), None)
    if entry is None:
        raise ConfigError(
            f"no ingest {number} is in force; `opsforecast export ingests` lists them"
        )
    change = replace(entry, number=log[-1].number + 1, at=timestamp(), undoes=number)
    # A download that only repeated this file was not kept, so each must be fetched once more.
    if project.lake.operations.downloads():
        project.lake.operations.write_downloads({})
    rewrite_history(project, log, change)
    return entry
