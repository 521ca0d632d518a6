"""Storing one file: read it, keep the original, merge its values and screen them."""

import json
import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any, Literal

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import DamagedFileError, ReadError
from opsforecast.lake.corrections import merge
from opsforecast.lake.originals import Ingest, checksum
from opsforecast.lake.rows import in_doubt, split_into_partitions
from opsforecast.lake.store import Transaction
from opsforecast.pipeline.ingesting.overruled import overruled_months
from opsforecast.pipeline.ingesting.past_ingests import PastIngests
from opsforecast.pipeline.ingesting.replay import rewrite_history
from opsforecast.pipeline.ingesting.screening import Screener
from opsforecast.pipeline.ingesting.unfinished import without_unfinished
from opsforecast.pipeline.project import Project, timestamp
from opsforecast.pipeline.stations import overlay_stations
from opsforecast.readers import read
from opsforecast.schema.observations import Reading
from opsforecast.variables import KNOWN_VARIABLES


@dataclass(frozen=True)
class Delivery:
    """A file's bytes, and how they are to be read."""

    name: str
    content: bytes
    options: ReadingOptions
    key: str = ""  # of a configured source
    remote: bool = False
    credit: str = ""

    @property
    def source(self) -> str:
        return self.key or self.name


@dataclass(frozen=True)
class Receipt:
    """What became of one file or download."""

    source: str
    outcome: Literal["stored", "amended", "unchanged", "refused", "unreachable"]
    problem: str = ""
    series: int = 0
    added: int = 0
    corrected: int = 0
    suspect: int = 0  # how many more values await the operator than before
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # notes that a run prints too
    transient: bool = False  # whether another try may succeed

    def __str__(self) -> str:
        if self.outcome == "amended":
            return (
                f"{self.source}: {self.series:,} series read anew, in place of the earlier reading"
            )
        if self.outcome != "stored":
            return self.problem or f"{self.source}: nothing new"
        counts = (
            f"{self.series:,} series, {self.added:,} values added, {self.corrected:,} corrected"
        )
        flags = f", {self.suspect:,} flagged (see `export flags`)" if self.suspect else ""
        return f"{self.source}: {counts}{flags}"


def options_text(options: ReadingOptions) -> str:
    given = options.model_dump(include=set(ReadingOptions.model_fields), exclude_defaults=True)
    return json.dumps(given, sort_keys=True)


class Ingester:
    """Stores files one after another, each whole or not at all. Needs the run lock."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._lake = project.lake
        self._past = PastIngests(self._lake.originals.log())

    def add(self, delivery: Delivery, *, again: bool = False) -> Receipt:
        """Store a file, unless it is known already: an old file must not undo a correction."""
        ingest = self._entry(delivery, again)
        if not again and self._past.has_seen(ingest):
            return Receipt(delivery.source, "unchanged")
        if delivery.key and self._past.was_undone(ingest):  # a source offers it every night
            return Receipt(delivery.source, "unchanged")
        try:
            reading = read(delivery.content, delivery.name, delivery.options)
            ingest = _described(ingest, reading, delivery.credit)
            reading = without_unfinished(reading, ingest.at)
            self._refuse_conflicts(ingest)
            if twin := None if again else self._past.twin_of(ingest):
                return self._amend(twin, ingest)
            return self._store(ingest, reading, delivery.content)
        except (ReadError, DamagedFileError) as error:
            return Receipt(delivery.source, "refused", str(error))

    def _entry(self, delivery: Delivery, again: bool) -> Ingest:
        return Ingest(
            number=len(self._past.log) + 1,
            at=timestamp(),
            source=delivery.source,
            name=delivery.name,
            sha256=checksum(delivery.content),
            options=options_text(delivery.options),
            remote=delivery.remote,
            again=again,
        )

    def _refuse_conflicts(self, ingest: Ingest) -> None:
        config = self.project.config
        regions = {region.id for region in config.regions}
        for (station, name), unit in ingest.units.items():
            if station in regions:
                cause = f"{station!r} is a region's id; give the station another with --station"
                raise ReadError(cause, file=ingest.name)
            # The built-in variables are converted. Any other is stored as it is given.
            stored = self._past.unit_of(station, name)
            if name not in KNOWN_VARIABLES and unit and stored and _plain(unit) != _plain(stored):
                cause = (
                    f"{station} {name} is stored in {stored}, and this file has {unit}; "
                    "convert it, or read it as another variable with --column"
                )
                raise ReadError(cause, file=ingest.name)

    def _amend(self, twin: Ingest, ingest: Ingest) -> Receipt:
        """The same file with other options was misread before, and that reading must go."""
        if twin.options == ingest.options:
            return Receipt(ingest.source, "unchanged")
        rewrite_history(self.project, self._past.log, change := replace(ingest, amends=twin.number))
        self._past = PastIngests([*self._past.log, change])
        return Receipt(ingest.source, "amended", series=len(ingest.units))

    def _store(self, ingest: Ingest, reading: Reading, content: bytes) -> Receipt:
        with self._lake.store.transaction() as transaction:
            receipt = self._write_values(transaction, ingest, reading)
            if ingest.remote and receipt.outcome == "unchanged":
                return receipt
            self._lake.originals.add(transaction, ingest, content)
        self._past.add(ingest)
        return replace(receipt, warnings=tuple(overruled_months(self.project, reading)))

    def _write_values(self, transaction: Transaction, ingest: Ingest, reading: Reading) -> Receipt:
        observations = self._lake.observations
        stations = {station for station, _ in ingest.units}
        screener = self._write_stations(transaction, reading, stations)
        existing = {each.path for each in observations.partitions()}
        entries: list[dict[str, Any]] = []
        added = corrected = suspect = 0
        for partition, rows in split_into_partitions(reading.observations):
            stored = observations.rows(partition) if partition.path in existing else None
            if (merged := merge(partition, stored, rows, reading, ingest)).changed:
                entries.append(screener.write(transaction, partition, merged.rows))
                added, corrected = added + merged.added, corrected + merged.corrected
                before = 0 if stored is None else int(in_doubt(stored).sum())
                suspect += max(entries[-1]["suspect"] - before, 0)
        if not entries:
            return Receipt(ingest.source, "unchanged", notes=reading.notes)
        observations.write_catalogue(transaction, entries)
        series = len({(entry["station"], entry["variable"]) for entry in entries})
        return Receipt(
            ingest.source, "stored", "", series, added, corrected, suspect, reading.notes
        )

    def _write_stations(
        self, transaction: Transaction, reading: Reading, ids: set[str]
    ) -> Screener:
        """Keep what the header says, and return a screener that knows it."""
        observations, listed = self._lake.observations, self.project.listed_stations
        known = observations.stations()
        if (stations := overlay_stations(known, reading.stations)) != known:
            observations.write_stations(transaction, (observations.stations() | stations).values())
        ours = (listed[station] for station in ids & listed.keys())
        return Screener(self.project, overlay_stations(stations, ours))


def _described(ingest: Ingest, reading: Reading, credit: str) -> Ingest:
    pairs = reading.observations[["station", "variable"]].drop_duplicates().to_numpy().tolist()
    series = [[station, name, reading.units.get(name, "")] for station, name in sorted(pairs)]
    return replace(ingest, series=json.dumps(series), credit=credit or reading.credit)


def _plain(unit: str) -> str:
    """One spelling for `°C`, `deg C` and `C`, or for `m³/s` and `m3/s`."""
    letters = unicodedata.normalize("NFKC", unit.replace("º", "")).casefold()
    return re.sub(r"deg(rees)?|grados|[\W_]", "", letters)
