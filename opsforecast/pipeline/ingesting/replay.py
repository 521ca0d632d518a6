"""Making files of observations anew from the kept originals: to mend, amend or undo."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import pandas as pd

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ConfigError, LakeError
from opsforecast.lake import Lake
from opsforecast.lake.corrections import merge
from opsforecast.lake.ingests import Ingest, in_force
from opsforecast.lake.originals import checksum
from opsforecast.lake.rows import SCHEMA, Partition, Rows
from opsforecast.pipeline.ingesting.contents import Contents
from opsforecast.pipeline.ingesting.screening import Screener
from opsforecast.pipeline.project import Project, timestamp
from opsforecast.pipeline.stations import KnownStations
from opsforecast.readers import Member, members
from opsforecast.schema.observations import Station


@dataclass
class Replayed:
    rows: dict[Partition, Rows] = field(default_factory=dict)
    stations: dict[str, Station] = field(default_factory=dict)
    seen: set[Partition] = field(default_factory=set)


class KeptFiles:
    """The bytes that each entry read, be they a file's or a member's of an archive."""

    def __init__(self, lake: Lake) -> None:
        self._log, self._reader = lake.originals.ingests, lake.originals.reader()
        # Members come in their order, so the search for the next goes on where the last ended.
        self._rest: Iterator[Member] = iter(())

    def member(self, ingest: Ingest) -> Member:
        if not ingest.member:
            return Member("", self._reader.content(ingest))
        for member in chain(self._rest, self._from_the_start(ingest)):
            if member.name == ingest.member and checksum(member.content) == ingest.sha256:
                return member
        raise LakeError(f"the kept archive {ingest.name} no longer gives {ingest.member}")

    def contents(self, ingest: Ingest) -> Contents:
        return Contents.read(ingest, self.member(ingest)).renamed(ingest.renamed)

    def _from_the_start(self, ingest: Ingest) -> Iterator[Member]:
        if archive := self._log.entry(ingest.archive):
            self._rest = members(self._reader.content(archive), archive.name, ReadingOptions())
            # Not `yield from`, which would close the rest along with this search.
            while member := next(self._rest, None):
                yield member


def original_of(lake: Lake, number: int) -> bytes:
    entry = lake.originals.ingests.entry(number)
    if entry is None or entry.amends or entry.undoes:
        raise ConfigError(
            f"no file has the number {number}; `opsforecast export ingests` lists them"
        )
    return KeptFiles(lake).member(entry).content


def replay(lake: Lake, entries: Iterable[Ingest], wanted: Callable[[Partition], bool]) -> Replayed:
    """Read these originals again, in their order, into the wanted partitions."""
    result, kept = Replayed(), KeptFiles(lake)
    for ingest in (each for each in entries if each.units):
        contents = kept.contents(ingest)
        logged = {series for series in ingest.units if series[1] not in contents.unfinished}
        if absent := logged - {each[:2] for each in contents.rows}:
            raise LakeError(
                f"the originals no longer give {' '.join(min(absent))}, which came from "
                f"{ingest.source}; restore it from a back-up, or undo ingest {ingest.number}"
            )
        result.stations |= contents.headers(result.stations, ingest)
        result.seen.update(contents.rows)
        for partition in filter(wanted, contents.rows):
            earlier, rows = result.rows.get(partition), contents.rows[partition]
            if (new := merge(partition, earlier, rows, contents.reading, ingest)).changed:
                result.rows[partition] = new.rows
    return result


def concerning(log: Iterable[Ingest], series: Collection[tuple[str, str]]) -> Iterator[Ingest]:
    return (entry for entry in in_force(log) if not entry.units.keys().isdisjoint(series))


def rewrite_history(
    project: Project,
    changes: Sequence[Ingest],
    stations: Iterable[str] = (),
    decisions: pd.DataFrame | None = None,
) -> None:
    """Log entries that amend or undo others; make their and these stations as the log then says."""
    lake, observations = project.lake, project.lake.observations
    ids = set(stations).union(*(change.stations for change in changes))
    log = sorted([*lake.originals.log(), *changes], key=lambda each: each.number)
    entries = (each for each in in_force(log) if not ids.isdisjoint(each.stations))
    replayed = replay(lake, entries, lambda each: each.station in ids)
    stored = (each for each in observations.partitions() if each.station in ids)
    rows = dict.fromkeys(stored, SCHEMA.empty_table()) | replayed.rows
    headers = {id_: each for id_, each in observations.stations().items() if id_ not in ids}
    headers |= {id_: each for id_, each in replayed.stations.items() if id_ in ids}
    screener = Screener(
        project, KnownStations(headers, project.listed_stations).trusted(), decisions
    )
    with lake.store.transaction() as transaction:
        observations.write_catalogue(
            transaction, [screener.write(transaction, *e) for e in rows.items()]
        )
        observations.write_stations(transaction, headers.values())
        lake.originals.ingests.append(transaction, changes)
        if decisions is not None:
            observations.write_decisions(transaction, decisions)


def as_changes(log: Sequence[Ingest], changes: Iterable[Ingest]) -> list[Ingest]:
    """Numbered and dated as the log's next entries."""
    numbered = enumerate(changes, log[-1].number + 1)
    return [replace(each, number=number, at=timestamp()) for number, each in numbered]


def undo_ingest(project: Project, number: int) -> list[Ingest]:
    """Make the lake as if that file, or every member of it, had never been read."""
    log = project.lake.originals.log()
    entries = [each for each in in_force(log) if number in (each.number, each.archive or None)]
    if not entries:
        raise ConfigError(
            f"no ingest {number} is in force; `opsforecast export ingests` lists them"
        )
    # A download that only repeated this file was not kept, so each must be fetched once more.
    if project.lake.operations.downloads():
        project.lake.operations.write_downloads({})
    rewrite_history(project, as_changes(log, (replace(e, undoes=e.number) for e in entries)))
    return entries
