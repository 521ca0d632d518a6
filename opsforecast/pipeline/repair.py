"""Finding damaged files in the lake, and rebuilding what the kept originals allow."""

import json
from collections.abc import Collection
from dataclasses import dataclass

from opsforecast.config.reading import ReadingOptions
from opsforecast.lake.corrections import merge
from opsforecast.lake.damage import Part, find_damage, set_aside
from opsforecast.lake.observations import partitions_of
from opsforecast.lake.rows import Partition, Rows, split_into_partitions
from opsforecast.pipeline.project import Project, overlay_stations
from opsforecast.pipeline.screening import Screener
from opsforecast.readers import read
from opsforecast.schema.observations import Station


@dataclass(frozen=True)
class Repair:
    path: str
    outcome: str


_OUTCOMES = {
    Part.SOURCE_DATA: "rebuilt from the kept originals",
    Part.LOG: "rebuilt from the kept originals",
    Part.DECISIONS: "rebuilt from the observations",
    Part.RESULT: "set aside; restore it from a back-up, or run its issue again for a new revision",
    Part.STATE: "set aside; the next run writes it anew",
}


def repair_lake(project: Project) -> list[Repair]:
    """Needs the run lock. A copy of each damaged file stays in the lake's `damaged` folder."""
    lake = project.lake
    damage = find_damage(lake.store)
    for path, part in damage.items():
        set_aside(lake.store, path, keep_in_place=part not in (Part.RESULT, Part.STATE))
    if Part.LOG in damage.values():
        lake.originals.rebuild_log()
    if Part.DECISIONS in damage.values():
        lake.observations.recover_decisions()
    if lost := [path for path, part in damage.items() if part is Part.SOURCE_DATA]:
        _replay(project, lost)
    return [Repair(path, _OUTCOMES[part]) for path, part in damage.items()]


def _replay(project: Project, lost: Collection[str]) -> None:
    """Read the originals again, in their order, into the files that were lost."""
    lake = project.lake
    only_observations = all(path.startswith("observations/") for path in lost)
    listed = partitions_of(lake.observations.catalogue()) if only_observations else []
    concerned = {partition.station for partition in listed if partition.path in lost}
    rebuilt: dict[Partition, Rows] = {}
    seen: set[Partition] = set()
    headers: dict[str, Station] = lake.observations.stations() if only_observations else {}
    for ingest in lake.originals.log():
        if only_observations and concerned.isdisjoint(json.loads(ingest.stations)):
            continue
        options = ReadingOptions.model_validate_json(ingest.options)
        reading = read(lake.originals.content(ingest), ingest.name, options)
        headers = overlay_stations(headers, reading.stations)
        for partition, rows in split_into_partitions(reading.observations):
            seen.add(partition)
            wanted = partition.path in lost or not lake.store.exists(partition.path)
            if (
                wanted
                and (
                    merged := merge(partition, rebuilt.get(partition), rows, reading, ingest)
                ).changed
            ):
                rebuilt[partition] = merged.rows
    screener = Screener(project, overlay_stations(headers, project.listed_stations.values()))
    with lake.store.transaction() as transaction:
        entries = [screener.write(transaction, *each) for each in rebuilt.items()]
        if not only_observations:
            whole = (each for each in seen - rebuilt.keys() if lake.store.exists(each.path))
            entries += [screener.write(transaction, p, lake.observations.rows(p)) for p in whole]
            lake.observations.write_stations(transaction, headers.values())
        lake.observations.write_catalogue(transaction, entries, anew=not only_observations)
