"""The files that were ingested, kept as they came, and the log of how each was read."""

import gzip
import hashlib
import json
import re
import zlib
from dataclasses import asdict, dataclass
from pathlib import PurePath

import pandas as pd

from opsforecast.errors import LakeError
from opsforecast.files import safe_name
from opsforecast.lake.store import Store, Transaction

_ENTRIES_PER_LOG_FILE = 1000


@dataclass(frozen=True)
class Ingest:
    """One entry of the log: enough to read the original again in the same way."""

    number: int
    at: str  # UTC
    source: str  # the file's name, or the download's key
    name: str
    sha256: str
    options: str  # the reading options, as JSON
    stations: str  # a JSON list
    remote: bool
    credit: str

    @property
    def folder(self) -> str:
        return f"originals/{self.number:08d}"

    @property
    def path(self) -> str:
        name = PurePath(self.name)
        suffix = name.suffix.lower() if re.fullmatch(r"\.\w{1,8}", name.suffix, re.ASCII) else ""
        # A service sends the whole record again for every new day, so downloads are compressed.
        return f"{self.folder}/{safe_name(name.stem)}{suffix}{'.gz' if self.remote else ''}"


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Originals:
    def __init__(self, store: Store) -> None:
        self._store = store

    def log(self) -> list[Ingest]:
        files = self._store.find("ingests/*.parquet")
        log = [Ingest(**row) for path in files for row in self._store.read_arrow(path).to_pylist()]
        # A lost piece would let the next entry take the number, and the folder, of an earlier one.
        if len(log) < len(self._store.find("originals/*/ingest.json")):
            raise self._store.damage("ingests", "is incomplete")
        return log

    def keep(self, transaction: Transaction, ingest: Ingest, content: bytes) -> None:
        stored = gzip.compress(content, 6, mtime=0) if ingest.remote else content
        transaction.write_bytes(ingest.path, stored)
        # The entry lies beside its original too, so that the log itself can be rebuilt.
        transaction.write_bytes(f"{ingest.folder}/ingest.json", json.dumps(asdict(ingest)).encode())
        path = _log_path(ingest.number)
        earlier = self._store.read_arrow(path).to_pylist() if self._store.exists(path) else []
        transaction.write(path, pd.DataFrame([*earlier, asdict(ingest)]))

    def content(self, ingest: Ingest) -> bytes:
        content = self._store.read_bytes(ingest.path)
        try:
            content = gzip.decompress(content) if ingest.remote else content
        except (OSError, EOFError, zlib.error):
            content = b""
        if checksum(content) != ingest.sha256:
            raise LakeError(
                f"the original {self._store.root / ingest.path} is damaged; "
                "restore it from a back-up"
            )
        return content

    def expected_log_files(self) -> set[str]:
        entries = self._store.find("originals/*/ingest.json")
        return {_log_path(int(path.split("/")[1])) for path in entries}

    def rebuild_log(self) -> None:
        files: dict[str, list[Ingest]] = {}
        for path in self._store.find("originals/*/ingest.json"):
            ingest = Ingest(**json.loads(self._store.read_bytes(path)))
            files.setdefault(_log_path(ingest.number), []).append(ingest)
        with self._store.transaction() as transaction:
            for path, entries in files.items():
                transaction.write(path, pd.DataFrame(entries))


def _log_path(number: int) -> str:
    return f"ingests/{number // _ENTRIES_PER_LOG_FILE:05d}.parquet"
