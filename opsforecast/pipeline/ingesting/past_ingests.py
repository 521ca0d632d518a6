"""What the log says of a file that arrives: whether it came before, and how it was read.

A country's nights log two million entries a year. Only each source's latest are held in memory,
and of the others the start of their checksums.
"""

from collections import defaultdict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from opsforecast.lake.ingests import Ingest, IngestLog, entries_of

_PREFIX = 8


class PastIngests:
    def __init__(self, log: IngestLog) -> None:
        self._log = log
        self.last_number = 0
        self._changes: dict[int, Ingest] = {}  # the last, by the entry that it changes
        self._undone: set[tuple[str, str, str]] = set()
        self._held: dict[int, Ingest] = {}
        self._added: dict[str, list[int]] = defaultdict(list)
        self._latest: dict[tuple[str, tuple[str, str]], str] = {}
        self._units: dict[tuple[str, str], str] = {}
        self._load()

    def recent(self) -> list[Ingest]:
        """The last entry in force for each source and its series, in their order."""
        return list(self._held.values())

    def add(self, entry: Ingest) -> None:
        self.last_number = max(self.last_number, entry.number)
        if entry.amends and (amended := self._in_force(entry.amends)):
            self._changes[entry.amends] = entry
            self._held[entry.amends] = amended.amended_by(entry)
            self._units |= {series: unit for series, unit in entry.units.items() if unit}
        else:
            self._added[entry.sha256].append(entry.number)
            self._index(entry)

    def has_seen(self, ingest: Ingest) -> bool:
        """Whether this very file is known, which can be told without reading it."""
        ours = (ingest.source, ingest.options)
        return any((e.source, e.options) == ours and not e.is_archive for e in self.copies(ingest))

    def was_undone(self, ingest: Ingest) -> bool:
        return (ingest.source, ingest.sha256, ingest.options) in self._undone

    def unit_of(self, station: str, variable: str) -> str:
        return self._units.get((station, variable), "")

    def copies(self, ingest: Ingest) -> list[Ingest]:
        """Of the same bytes. A file that has changed since, and now changes back, is no copy."""
        prefix = np.bytes_(ingest.sha256[:_PREFIX].encode())
        first, last = (
            self._prefixes.searchsorted(prefix),
            self._prefixes.searchsorted(prefix, "right"),
        )
        numbers = sorted([*self._numbers[first:last].tolist(), *self._added.get(ingest.sha256, ())])
        return [
            entry
            for entry in map(self._in_force, numbers)
            if entry and entry.sha256 == ingest.sha256 and self._is_latest(entry, ingest.source)
        ]

    def _is_latest(self, entry: Ingest, source: str) -> bool:
        return all(self._latest.get((source, s), entry.sha256) == entry.sha256 for s in entry.units)

    def _in_force(self, number: int) -> Ingest | None:
        if number in self._held:
            return self._held[number]
        entry, change = self._log.entry(number), self._changes.get(number)
        if entry and change:
            return None if change.undoes else entry.amended_by(change)
        return entry

    def _load(self) -> None:
        prefixes, numbers = [np.empty(0, f"S{_PREFIX}")], [np.empty(0, np.int64)]
        seen: set[tuple[str, str]] = set()
        recent: list[Ingest] = []
        for part in reversed(self._log.parts()):
            table = self._without_changes(self._log.table(part))
            starts = pc.utf8_slice_codeunits(table["sha256"], 0, _PREFIX).to_pylist()
            prefixes.append(np.array(starts, f"S{_PREFIX}"))
            numbers.append(np.asarray(table["number"]))
            recent += self._not_seen(table, seen)
        order = np.argsort(np.concatenate(prefixes))
        self._prefixes, self._numbers = (np.concatenate(e)[order] for e in (prefixes, numbers))
        for entry in sorted(recent, key=lambda each: each.number):
            self._index(entry)

    def _without_changes(self, table: pa.Table) -> pa.Table:
        self.last_number = max(self.last_number, pc.max(table["number"]).as_py())
        is_change = np.asarray(table["amends"]) + np.asarray(table["undoes"]) > 0
        for change in reversed(entries_of(table.filter(is_change))):
            self._changes.setdefault(change.amends or change.undoes, change)
            if change.undoes:
                self._undone.add((change.source, change.sha256, change.options))
        return table.filter(~is_change)

    def _not_seen(self, table: pa.Table, seen: set[tuple[str, str]]) -> list[Ingest]:
        columns = (table[name].to_pylist() for name in ("number", "source", "series"))
        places = []
        for place, (number, source, series) in reversed(
            list(enumerate(zip(*columns, strict=True)))
        ):
            change = self._changes.get(number)
            key = (source, change.series if change else series)
            if key not in seen and not (change and change.undoes):
                seen.add(key)
                places.append(place)
        entries = entries_of(table.take(pa.array(places, pa.int64())))
        return [e.amended_by(self._changes.get(e.number, e)) for e in entries]

    def _index(self, entry: Ingest) -> None:
        self._held[entry.number] = entry
        for series, unit in entry.units.items():
            self._latest[entry.source, series] = entry.sha256
            self._units[series] = unit or self._units.get(series, "")
