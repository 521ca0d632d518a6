"""Finding damaged files in the lake, and rebuilding what the kept originals allow."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from itertools import chain

from opsforecast.errors import LakeError, ReadError
from opsforecast.lake.damage import Part, find_damage, set_aside
from opsforecast.lake.ingests import in_force
from opsforecast.lake.observations import CATALOGUE, STATIONS, partitions_of
from opsforecast.lake.rows import SCHEMA
from opsforecast.pipeline.ingesting.replay import concerning, replay
from opsforecast.pipeline.ingesting.screening import Screener
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.stations import KnownStations


@dataclass(frozen=True)
class Repair:
    path: str
    outcome: str
    mended: bool


_OUTCOMES = {
    Part.SOURCE_DATA: "rebuilt from the kept originals",
    Part.LOG: "rebuilt from the kept originals",
    Part.DECISIONS: "rebuilt from the observations",
    Part.RESULT: "set aside; restore it from a back-up, or run its issue again for a new revision",
    Part.STATE: "set aside; the next run writes it anew",
    Part.OUTSIDE: "set aside; ingest that model's files again, or let its source fetch them",
}


def repair_lake(project: Project) -> list[Repair]:
    """Needs the run lock. A copy of each damaged file stays in the lake's `damaged` folder."""
    lake = project.lake
    damage = find_damage(lake.store)
    for path, part in damage.items():
        set_aside(
            lake.store, path, keep_in_place=part not in (Part.RESULT, Part.STATE, Part.OUTSIDE)
        )
    if Part.LOG in damage.values():
        lake.originals.ingests.rebuild()
    if Part.DECISIONS in damage.values():
        lake.observations.recover_decisions()
    outcomes = dict(_OUTCOMES)
    lost = {path for path, part in damage.items() if part is Part.SOURCE_DATA}
    try:
        if lost & {CATALOGUE, STATIONS}:
            _rebuild_everything(project)
        elif lost:
            _rebuild_files(project, lost)
    except (LakeError, ReadError) as error:
        outcomes[Part.SOURCE_DATA] = f"cannot be rebuilt: {error}"
    return [
        Repair(path, outcomes[part], lake.store.is_sound(path) or part is Part.STATE)
        for path, part in damage.items()
    ]


def _rebuild_files(project: Project, lost: Collection[str]) -> None:
    lake, screener = project.lake, Screener(project)
    listed = [each for each in partitions_of(lake.observations.catalogue()) if each.path in lost]
    entries = concerning(lake.originals.log(), {each[:2] for each in listed})
    rows = replay(lake, entries, lambda each: each.path in lost).rows
    if absent := [each for each in listed if each not in rows]:
        series = " ".join(absent[0][:2])
        raise LakeError(f"its originals no longer give {series}; restore it from a back-up")
    with lake.store.transaction() as transaction:
        for path in lost:  # one whose values were all undone is in no original
            transaction.write(path, SCHEMA.empty_table())
        written = [screener.write(transaction, *each) for each in rows.items()]
        lake.observations.write_catalogue(transaction, written)


def _rebuild_everything(project: Project) -> None:
    """Only all the originals tell which files and stations there are."""
    lake = project.lake
    is_lost = cache(lambda partition: not lake.store.is_sound(partition.path))
    replayed = replay(lake, in_force(lake.originals.log()), is_lost)
    stations = KnownStations(replayed.stations, project.listed_stations).trusted()
    screener = Screener(project, stations)
    whole = ((each, lake.observations.rows(each)) for each in replayed.seen if not is_lost(each))
    with lake.store.transaction() as transaction:
        written = [screener.write(transaction, *e) for e in chain(replayed.rows.items(), whole)]
        lake.observations.write_catalogue(transaction, written, anew=True)
        lake.observations.write_stations(transaction, replayed.stations.values())
