"""What the log says of a file that arrives: whether it came before, and how it was read."""

import json
from collections import defaultdict

from opsforecast.lake.originals import Ingest, in_force


class PastIngests:
    def __init__(self, log: list[Ingest]) -> None:
        self.log = log
        self._by_content: dict[str, list[Ingest]] = defaultdict(list)
        self._latest: dict[tuple[str, tuple[str, str]], str] = {}
        self._units: dict[tuple[str, str], str] = {}
        self._undone = {(each.source, each.sha256, each.options) for each in log if each.undoes}
        for entry in in_force(log):
            self._index(entry)

    def add(self, entry: Ingest) -> None:
        self.log.append(entry)
        self._index(entry)

    def has_seen(self, ingest: Ingest) -> bool:
        """Whether this very file is known, which can be told without reading it."""
        ours = (ingest.source, ingest.options)
        return any((each.source, each.options) == ours for each in self._copies(ingest))

    def was_undone(self, ingest: Ingest) -> bool:
        return (ingest.source, ingest.sha256, ingest.options) in self._undone

    def twin_of(self, ingest: Ingest) -> Ingest | None:
        """An earlier reading of the same part of the same bytes."""
        ours = _part(ingest)
        return next((each for each in reversed(self._copies(ingest)) if _part(each) == ours), None)

    def unit_of(self, station: str, variable: str) -> str:
        return self._units.get((station, variable), "")

    def _copies(self, ingest: Ingest) -> list[Ingest]:
        """A file that has changed since, and now changes back, is news and no copy."""
        return [
            entry
            for entry in self._by_content.get(ingest.sha256, ())
            if all(
                self._latest.get((ingest.source, s), entry.sha256) == entry.sha256
                for s in entry.units
            )
        ]

    def _index(self, entry: Ingest) -> None:
        self._by_content[entry.sha256].append(entry)
        for series, unit in entry.units.items():
            self._latest[entry.source, series] = entry.sha256
            self._units[series] = unit or self._units.get(series, "")


def _part(ingest: Ingest) -> tuple[object, ...]:
    return json.loads(ingest.options).get("sheet"), list(ingest.units)
