"""Prepared files, written many to a transaction so that no table is rewritten for each."""

import re
import time
import unicodedata
from functools import cached_property
from typing import Any

from opsforecast.lake.ingests import Ingest
from opsforecast.lake.originals import Keeper
from opsforecast.lake.rows import Partition
from opsforecast.lake.store import Pending
from opsforecast.pipeline.ingesting.past_ingests import PastIngests
from opsforecast.pipeline.ingesting.preparing import Prepared
from opsforecast.pipeline.ingesting.replay import rewrite_history
from opsforecast.pipeline.ingesting.stock import Stock
from opsforecast.pipeline.project import Project
from opsforecast.variables import KNOWN_VARIABLES

# A kill loses at most this much work, which is done again from the same files.
_SECONDS, _BYTES = 10.0, 2**27


class Batch:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._begin()

    @cached_property
    def past(self) -> PastIngests:
        return PastIngests(self._project.lake.originals.ingests)

    @cached_property
    def stock(self) -> Stock:
        return Stock(self._project, self.past.recent())

    @cached_property
    def _keeper(self) -> Keeper:
        return Keeper(self._project.lake.store, self.past.recent())

    @property
    def is_empty(self) -> bool:
        return not (self._entries or self._amendments or self._new_headers)

    @property
    def is_due(self) -> bool:
        return self._bytes > _BYTES or time.monotonic() - self._began > _SECONDS

    def conflict(self, ingest: Ingest) -> str:
        """Why these series cannot be stored, if they cannot."""
        regions = {region.id for region in self._project.config.regions}
        for (station, name), unit in ingest.units.items():
            if station in regions:
                return f"{station!r} is a region's id; give the station another with --station"
            # The built-in variables are converted. Any other is stored as it is given.
            stored = self.past.unit_of(station, name)
            if name not in KNOWN_VARIABLES and unit and stored and _plain(unit) != _plain(stored):
                return (
                    f"{station} {name} is stored in {stored}, and this file has {unit}; "
                    "convert it, or read it as another variable with --column"
                )
        return ""

    def keep(self, ingest: Ingest, content: bytes) -> None:
        self._keeper.keep(ingest, content)
        self._bytes += len(content)

    def log(self, ingest: Ingest) -> None:
        (self._amendments if ingest.amends else self._entries).append(ingest)
        self.past.add(ingest)

    def add(self, prepared: Prepared) -> None:
        stock = self.stock
        if any(stock.headers.get(id_) != station for id_, station in prepared.headers.items()):
            stock.headers |= prepared.headers
            self._new_headers = True
        prepared.changes.add_to(stock.pending)
        self._bytes += sum(map(len, prepared.changes.files.values()))
        self._catalogue |= {entry["path"]: entry for entry in prepared.catalogue}
        written = (
            Partition(*(entry[name] for name in Partition._fields)) for entry in prepared.catalogue
        )
        stock.add(prepared.ingest, written)
        if prepared.ingest.amends:
            self.to_be_replayed |= prepared.consulted

    def commit(self) -> None:
        if not self.is_empty:
            self._write()
        if self._amendments:
            rewrite_history(self._project, self._amendments)
            del self.stock
        self._begin()

    def _write(self) -> None:
        lake, stock = self._project.lake, self.stock
        with lake.store.transaction() as transaction:
            stock.pending.add_to(transaction)
            self._keeper.write(transaction)
            lake.originals.ingests.append(transaction, self._entries)
            if self._catalogue:
                lake.observations.write_catalogue(transaction, list(self._catalogue.values()))
            if self._new_headers:
                lake.observations.write_stations(transaction, stock.headers.values())
        stock.pending = Pending()

    def _begin(self) -> None:
        self._entries: list[Ingest] = []
        self._amendments: list[Ingest] = []
        self._catalogue: dict[str, dict[str, Any]] = {}
        self._new_headers = False
        self._bytes, self._began = 0, time.monotonic()
        # Keys of the stations that are not as the stock has them until the commit.
        self.to_be_replayed: set[str] = set()


def _plain(unit: str) -> str:
    """One spelling for `°C`, `deg C` and `C`, or for `m³/s` and `m3/s`."""
    letters = unicodedata.normalize("NFKC", unit.replace("º", "")).casefold()
    return re.sub(r"deg(rees)?|grados|[\W_]", "", letters)
