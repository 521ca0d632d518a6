"""Storing one file: read it, keep the original, merge its values and screen them."""

import json
from dataclasses import dataclass, replace
from typing import Any, Literal

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.lake.corrections import merge
from opsforecast.lake.observations import partitions_of
from opsforecast.lake.originals import Ingest, checksum
from opsforecast.lake.rows import Partition, split_into_partitions
from opsforecast.lake.store import Transaction
from opsforecast.pipeline.project import Project, overlay_stations, timestamp
from opsforecast.pipeline.screening import Screener
from opsforecast.readers import read
from opsforecast.schema.observations import Reading


@dataclass(frozen=True)
class Delivery:
    """A file's bytes, and how they are to be read."""

    name: str
    content: bytes
    options: ReadingOptions
    download_key: str = ""  # empty for a local file
    credit: str = ""

    @property
    def source(self) -> str:
        return self.download_key or self.name


@dataclass(frozen=True)
class Receipt:
    """What became of one file or download."""

    source: str
    outcome: Literal["stored", "unchanged", "refused", "unreachable"]
    problem: str = ""
    series: int = 0
    added: int = 0
    corrected: int = 0
    suspect: int = 0  # values of the changed series that await the operator
    notes: tuple[str, ...] = ()
    transient: bool = False  # whether another try may succeed

    def __str__(self) -> str:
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
        self._log = self._lake.originals.log()

    def add(self, delivery: Delivery, *, again: bool = False) -> Receipt:
        """Store a file, unless it is known already: an old file must not undo a correction."""
        ingest = self._entry(delivery)
        known = (
            [] if again or ingest.remote else [e for e in self._log if e.sha256 == ingest.sha256]
        )
        if _read_alike([entry for entry in known if entry.name == ingest.name], ingest):
            return Receipt(delivery.source, "unchanged")
        try:
            reading = read(delivery.content, delivery.name, delivery.options)
        except ReadError as error:
            return Receipt(delivery.source, "refused", str(error))
        ingest = replace(
            ingest,
            stations=json.dumps(sorted(reading.observations["station"].unique())),
            credit=delivery.credit or reading.credit,
        )
        if _read_alike([entry for entry in known if entry.stations == ingest.stations], ingest):
            return Receipt(delivery.source, "unchanged")
        return self._store(ingest, reading, delivery.content)

    def _entry(self, delivery: Delivery) -> Ingest:
        return Ingest(
            number=self._log[-1].number + 1 if self._log else 1,
            at=timestamp(),
            source=delivery.source,
            name=delivery.name,
            sha256=checksum(delivery.content),
            options=options_text(delivery.options),
            stations="",
            remote=bool(delivery.download_key),
            credit="",
        )

    def _store(self, ingest: Ingest, reading: Reading, content: bytes) -> Receipt:
        with self._lake.store.transaction() as transaction:
            receipt = self._write_values(transaction, ingest, reading)
            if ingest.remote and receipt.outcome == "unchanged":
                return receipt
            self._lake.originals.keep(transaction, ingest, content)
        self._log.append(ingest)
        return receipt

    def _write_values(self, transaction: Transaction, ingest: Ingest, reading: Reading) -> Receipt:
        observations = self._lake.observations
        screener = self._write_stations(transaction, reading)
        existing = self._existing(reading)
        entries: list[dict[str, Any]] = []
        added = corrected = 0
        for partition, rows in split_into_partitions(reading.observations):
            stored = observations.rows(partition) if partition in existing else None
            if (merged := merge(partition, stored, rows, reading, ingest)).changed:
                entries.append(screener.write(transaction, partition, merged.rows))
                added, corrected = added + merged.added, corrected + merged.corrected
        if not entries:
            return Receipt(ingest.source, "unchanged", notes=reading.notes)
        observations.write_catalogue(transaction, entries)
        series = len({(entry["station"], entry["variable"]) for entry in entries})
        suspect = sum(entry["suspect"] for entry in entries)
        return Receipt(
            ingest.source, "stored", "", series, added, corrected, suspect, reading.notes
        )

    def _existing(self, reading: Reading) -> set[Partition]:
        catalogue = self._lake.observations.catalogue()
        ours = catalogue["station"].isin(reading.observations["station"].unique())
        return set(partitions_of(catalogue[ours]))

    def _write_stations(self, transaction: Transaction, reading: Reading) -> Screener:
        """Keep what the header says, and return a screener that knows it."""
        known = self._lake.observations.stations()
        stations = overlay_stations(known, reading.stations)
        if stations != known:
            self._lake.observations.write_stations(transaction, stations.values())
        listed = self.project.listed_stations.values()
        return Screener(self.project, overlay_stations(stations, listed))


def _read_alike(earlier: list[Ingest], ingest: Ingest) -> bool:
    return bool(earlier) and earlier[-1].options == ingest.options
