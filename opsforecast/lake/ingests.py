"""The log of ingests: which file came when, and how it was read."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from pathlib import PurePath

import pyarrow as pa

from opsforecast.files import safe_name
from opsforecast.lake.parquet import to_parquet
from opsforecast.lake.store import Store, Transaction

_ENTRIES_PER_PART = 1000


@dataclass(frozen=True)
class Ingest:
    """One entry of the log: enough to read the original again in the same way."""

    number: int
    at: str  # UTC
    source: str  # the file's name, or the download's key
    name: str
    sha256: str
    options: str  # the reading options, as JSON
    remote: bool
    again: bool  # whether it was meant to replace later corrections
    series: str = "[]"  # each one's station, variable and unit in the file, as JSON
    credit: str = ""
    # An earlier entry, which now counts as read like this one, or as never read.
    amends: int = 0
    undoes: int = 0
    # An archive has an entry that keeps its original, and one for each member that was read.
    archive: int = 0
    member: str = ""
    stored_as: str = "{}"  # the file's station ids that the lake knows by others, as JSON
    format: int = 1  # the lake's when it came, which says by what rules it is read

    @cached_property
    def units(self) -> dict[tuple[str, str], str]:
        """By station and variable."""
        return {(station, variable): unit for station, variable, unit in json.loads(self.series)}

    @cached_property
    def renamed(self) -> dict[str, str]:
        return dict(json.loads(self.stored_as))

    @property
    def stations(self) -> set[str]:
        return {station for station, _ in self.units}

    @property
    def outer_source(self) -> str:
        """Of a member, its archive's, under which format 1 stored all members' values."""
        return self.source.removesuffix(f": {self.member}") if self.member else self.source

    @property
    def is_archive(self) -> bool:
        return self.archive == self.number

    @property
    def path(self) -> str:
        """Where its original lies for as long as it is kept whole."""
        name = PurePath(self.name)
        suffix = name.suffix.lower() if re.fullmatch(r"\.\w{1,8}", name.suffix, re.ASCII) else ""
        file = f"{safe_name(name.stem)}{suffix}{'.gz' if self.remote else ''}"
        return f"originals/{part_of(self.number)}/{self.number}/{file}"

    def amended_by(self, change: "Ingest") -> "Ingest":
        how = ("options", "series", "stored_as", "format")
        return replace(self, **{name: getattr(change, name) for name in how})


_COLUMNS = [each.name for each in fields(Ingest)]


def in_force(log: Iterable[Ingest]) -> list[Ingest]:
    """The entries that make the observations what they are, in their order."""
    entries: dict[int, Ingest] = {}
    for entry in log:
        if entry.undoes:
            del entries[entry.undoes]
        elif entry.amends:
            entries[entry.amends] = entries[entry.amends].amended_by(entry)
        else:
            entries[entry.number] = entry
    return list(entries.values())


def entries_of(table: pa.Table) -> list[Ingest]:
    return [Ingest(**row) for row in table.to_pylist()]


def part_of(number: int) -> str:
    return f"{number // _ENTRIES_PER_PART:05d}"


class IngestLog:
    """In parts, each with a copy among the originals, from which it can be rebuilt."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._logged_part = lru_cache(64)(self._by_number)

    def parts(self) -> list[str]:
        names = {PurePath(path).stem for path in self._store.find("ingests/[0-9]*.parquet")}
        folders = {PurePath(folder).name for folder in self._store.find("originals/[0-9]*")}
        # A write that was cut short can leave empty folders.
        lost = (p for p in folders - names if self._store.exists(_copy(p)) or self._notes(p))
        return sorted(names.union(lost))

    def table(self, part: str) -> pa.Table:
        """A part that is missing raises: the next entry must not take an earlier one's number."""
        return self._store.read_arrow(_path(part))

    def entries(self) -> list[Ingest]:
        return [entry for part in self.parts() for entry in entries_of(self.table(part))]

    def entry(self, number: int) -> Ingest | None:
        """As it was logged, whatever became of it."""
        if number not in self._logged_part(part_of(number)):
            self._logged_part.cache_clear()
        return self._logged_part(part_of(number)).get(number)

    def append(self, transaction: Transaction, entries: Iterable[Ingest]) -> None:
        parts = defaultdict(list)
        for entry in entries:
            parts[part_of(entry.number)].append(entry)
        for part, new in parts.items():
            self._write(transaction, part, [*self._by_number(part).values(), *new])

    def damaged(self) -> list[str]:
        copies = self._store.find(_copy("[0-9]*"))
        return [p for p in (*map(_path, self.parts()), *copies) if not self._store.is_sound(p)]

    def rebuild(self) -> None:
        """Make each part and its copy from whichever is sound. Format 1 had a note for a copy."""
        for part in self.parts():
            notes = self._notes(part)
            sound = [path for path in (_path(part), _copy(part)) if self._store.is_sound(path)]
            if not sound and self._store.exists(_copy(part)):
                raise self._store.lost(_path(part))
            if notes or len(sound) < 2:
                entries = (
                    entries_of(self._store.read_arrow(sound[0]))
                    if sound
                    else [Ingest(**json.loads(self._store.read_bytes(note))) for note in notes]
                )
                if not entries:
                    raise self._store.lost(_path(part))
                with self._store.transaction() as transaction:
                    self._write(transaction, part, entries)

    def _by_number(self, part: str) -> dict[int, Ingest]:
        entries = entries_of(self.table(part)) if self._store.exists(_path(part)) else []
        return {entry.number: entry for entry in entries}

    def _write(self, transaction: Transaction, part: str, entries: Sequence[Ingest]) -> None:
        rows = [{name: vars(entry)[name] for name in _COLUMNS} for entry in entries]
        rows.sort(key=lambda row: row["number"])
        content = to_parquet(pa.Table.from_pylist(rows))
        transaction.write_bytes(_path(part), content)
        transaction.write_bytes(_copy(part), content)
        if not self._store.is_sound(_copy(part)):
            for note in self._notes(part):
                transaction.remove(note)

    def _notes(self, part: str) -> list[str]:
        return self._store.find(f"originals/{part}/*/ingest.json")


def _path(part: str) -> str:
    return f"ingests/{part}.parquet"


def _copy(part: str) -> str:
    return f"originals/{part}/log.parquet"
