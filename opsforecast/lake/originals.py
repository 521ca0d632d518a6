"""The files that were ingested, kept as they came, and the log of how each was read."""

import gzip
import hashlib
import json
import re
import zlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import PurePath

import pandas as pd

from opsforecast.errors import LakeError
from opsforecast.files import safe_name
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
    # An earlier entry, which now counts as read with these options, or as never read.
    amends: int = 0
    undoes: int = 0

    @property
    def units(self) -> dict[tuple[str, str], str]:
        """By station and variable."""
        return {(station, variable): unit for station, variable, unit in json.loads(self.series)}

    @property
    def folder(self) -> str:
        return f"originals/{_part(self.number)}/{self.number}"

    @property
    def path(self) -> str:
        name = PurePath(self.name)
        suffix = name.suffix.lower() if re.fullmatch(r"\.\w{1,8}", name.suffix, re.ASCII) else ""
        # A service sends the whole record again for every new day, so downloads are compressed.
        return f"{self.folder}/{safe_name(name.stem)}{suffix}{'.gz' if self.remote else ''}"


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def in_force(log: Iterable[Ingest]) -> list[Ingest]:
    """The entries that make the observations what they are, in their order."""
    entries: dict[int, Ingest] = {}
    for entry in log:
        if entry.undoes:
            del entries[entry.undoes]
        elif entry.amends:
            amended = entries[entry.amends]
            entries[entry.amends] = replace(amended, options=entry.options, series=entry.series)
        else:
            entries[entry.number] = entry
    return list(entries.values())


class Originals:
    def __init__(self, store: Store) -> None:
        self._store = store

    def log(self) -> list[Ingest]:
        # A part that is missing raises: the next entry must not take an earlier one's folder.
        parts = map(self._store.read_arrow, self.log_files())
        return [Ingest(**row) for part in parts for row in part.to_pylist()]

    def log_files(self) -> list[str]:
        parts = (folder.split("/")[1] for folder in self._store.find("originals/[0-9]*"))
        return [f"ingests/{part}.parquet" for part in parts if self._has_entries(part)]

    def add(self, transaction: Transaction, ingest: Ingest, content: bytes | None = None) -> None:
        if content is not None:
            stored = gzip.compress(content, 6, mtime=0) if ingest.remote else content
            transaction.write_bytes(ingest.path, stored)
        # The entry lies beside its original too, so that the log itself can be rebuilt.
        transaction.write_bytes(f"{ingest.folder}/ingest.json", json.dumps(asdict(ingest)).encode())
        path = f"ingests/{_part(ingest.number)}.parquet"
        earlier = self._store.read_arrow(path).to_pylist() if self._store.exists(path) else []
        transaction.write(path, pd.DataFrame([*earlier, asdict(ingest)]))

    def content(self, ingest: Ingest) -> bytes:
        try:
            content = self._store.read_bytes(ingest.path)
            content = gzip.decompress(content) if ingest.remote else content
        except (LakeError, OSError, EOFError, zlib.error):
            content = None
        if content is None or checksum(content) != ingest.sha256:
            raise LakeError(
                f"the original {self._store.root / ingest.path} is damaged; "
                "restore it from a back-up"
            )
        return content

    def rebuild_log(self) -> None:
        with self._store.transaction() as transaction:
            for path in self.log_files():
                notes = self._store.find(f"originals/{PurePath(path).stem}/*/ingest.json")
                entries = [Ingest(**json.loads(self._store.read_bytes(note))) for note in notes]
                transaction.write(path, pd.DataFrame(sorted(entries, key=lambda e: e.number)))

    def _has_entries(self, part: str) -> bool:
        """A write that was cut short can leave empty folders."""
        return any(self._store.root.glob(f"originals/{part}/*/ingest.json"))


def _part(number: int) -> str:
    return f"{number // _ENTRIES_PER_PART:05d}"
