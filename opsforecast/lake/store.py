"""The lake's folder: its format version, its locks, and writes that happen whole or not at all.

A transaction writes its files under `.staging`, then a list of where each belongs, and then moves
them. Whoever finds that list finishes the moves; without it, the staged files are thrown away. A
table format such as Delta Lake does the same, but its folders are no longer plain parquet.
"""

import json
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
from filelock import FileLock

from opsforecast.errors import DamagedFileError, LakeError
from opsforecast.files import write_atomically, write_durably
from opsforecast.lake.parquet import from_parquet, is_intact, to_parquet

FORMAT_VERSION = 1
_FORMAT_FILE = "format.json"
_BLANKS: dict[str, str | int] = {"str": "", "bool": False, "int64": 0, "int16": 0}


def conform(table: pd.DataFrame, columns: Mapping[str, str]) -> pd.DataFrame:
    """The table with exactly these columns and types; an absent column is blank."""
    absent = {name: _BLANKS.get(dtype) for name, dtype in columns.items() if name not in table}
    table = table.assign(**absent)[list(columns)].reset_index(drop=True)
    wrong = {
        name: columns[str(name)] for name, has in table.dtypes.items() if has != columns[str(name)]
    }
    return table.astype(wrong) if wrong else table


class Transaction:
    def __init__(self, staging: Path) -> None:
        self._staging = staging
        self.staged: dict[str, str] = {}

    def write_bytes(self, path: str, content: bytes) -> None:
        name = self.staged.setdefault(path, f"{len(self.staged)}.part")
        write_durably(self._staging / name, content)

    def write(self, path: str, table: pd.DataFrame | pa.Table) -> None:
        self.write_bytes(path, to_parquet(table))


class Store:
    """Files by their paths inside the lake, written with forward slashes."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._staging = root / ".staging"
        self._commit_list = self._staging / "commit.json"
        self._lock = FileLock(root / ".write.lock")
        self._check_format()

    def create(self) -> None:
        with self.transaction():
            pass

    def exists(self, path: str) -> bool:
        self._await_commit()
        return (self.root / path).is_file()

    def find(self, pattern: str) -> list[str]:
        self._await_commit()
        # Hidden files are other programs' litter, such as the ._ files of macOS.
        found = (path for path in self.root.glob(pattern) if not path.name.startswith("."))
        return sorted(path.relative_to(self.root).as_posix() for path in found)

    def read_bytes(self, path: str) -> bytes:
        self._await_commit()
        try:
            return (self.root / path).read_bytes()
        except FileNotFoundError as error:
            raise self.damage(path, "is missing") from error
        except OSError as error:
            raise LakeError(f"cannot read {self.root / path}: {error.strerror}") from error

    def read_arrow(self, path: str, columns: Sequence[str] | None = None) -> pa.Table:
        if not is_intact(content := self.read_bytes(path)):
            raise self.damage(path, "is damaged")
        return from_parquet(content, columns)

    def read(self, path: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        table: pd.DataFrame = self.read_arrow(path, columns).to_pandas(use_threads=False)
        return table

    def read_or_empty(self, path: str, columns: Mapping[str, str]) -> pd.DataFrame:
        return conform(self.read(path) if self.exists(path) else pd.DataFrame(), columns)

    def write(self, path: str, table: pd.DataFrame) -> None:
        with self.transaction() as transaction:
            transaction.write(path, table)

    def damage(self, path: str, fault: str) -> DamagedFileError:
        return DamagedFileError(f"{self.root / path} {fault}; run `opsforecast repair`")

    def is_sound(self, path: str) -> bool:
        return self.exists(path) and is_intact(self.read_bytes(path))

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """Reads inside it see the lake as it was before."""
        try:
            with self._lock:
                self._settle()
                transaction = Transaction(self._staging)
                try:
                    if not (self.root / _FORMAT_FILE).exists():
                        version = json.dumps({"format": FORMAT_VERSION})
                        transaction.write_bytes(_FORMAT_FILE, version.encode())
                    yield transaction
                    self._commit(transaction)
                finally:
                    self._settle()
        except OSError as error:
            raise LakeError(
                f"cannot write to {self.root}: {error.strerror or error}. Nothing stored is lost"
            ) from error

    def _commit(self, transaction: Transaction) -> None:
        if not transaction.staged:
            return
        # Folders first: on a full disk this is the last step that can fail.
        for path in transaction.staged:
            (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self._commit_list, json.dumps(transaction.staged).encode())
        _sync_folder(self._staging)

    def _settle(self) -> None:
        """Finish a committed transaction, or drop one that was not committed."""
        if self._commit_list.exists():
            moves = json.loads(self._commit_list.read_bytes())
            for path, name in moves.items():
                if (self._staging / name).exists():
                    (self._staging / name).replace(self.root / path)
            for folder in {(self.root / path).parent for path in moves}:
                _sync_folder(folder)
            self._commit_list.unlink()
        shutil.rmtree(self._staging, ignore_errors=True)

    def _await_commit(self) -> None:
        if self._commit_list.exists():
            with self._lock:
                self._settle()

    def _check_format(self) -> None:
        path = self.root / _FORMAT_FILE
        if not path.exists():
            return
        try:
            version = int(json.loads(path.read_bytes())["format"])
        except (ValueError, KeyError, TypeError) as error:
            raise LakeError(f"{path} is damaged; restore it from a back-up") from error
        if version > FORMAT_VERSION:
            raise LakeError(
                f"{self.root} has format {version}, and this opsforecast reads up to format "
                f"{FORMAT_VERSION}; upgrade opsforecast"
            )


def _sync_folder(folder: Path) -> None:
    """Make new names survive a power cut. Windows cannot open a folder, and journals names."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
