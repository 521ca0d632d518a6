"""The lake's folder: its format version, its locks, and writes that happen whole or not at all.

A transaction writes its files under `.staging`, then a list of where each belongs, and then moves
them. Whoever finds that list finishes the moves; without it, the staged files are thrown away. A
table format such as Delta Lake does the same, but its folders are no longer plain parquet.
"""

import json
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa
from filelock import FileLock

from opsforecast.errors import DamagedFileError, LakeError
from opsforecast.files import write_atomically
from opsforecast.lake.parquet import from_parquet, is_intact, to_parquet

FORMAT_VERSION = 3
_FORMAT_FILE = "format.json"
_FLUSHES_AT_ONCE = 16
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
        self.removed: set[str] = set()

    def write_bytes(self, path: str, content: bytes) -> None:
        if not self.staged:
            self._staging.mkdir(parents=True, exist_ok=True)
        name = self.staged.setdefault(path, f"{len(self.staged)}.part")
        (self._staging / name).write_bytes(content)

    def remove(self, path: str) -> None:
        self.removed.add(path)

    def write(self, path: str, table: pd.DataFrame | pa.Table) -> None:
        self.write_bytes(path, to_parquet(table))


class Pending(Transaction):
    """Changes held in memory, to be made later and together with others."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.removed = set()

    def write_bytes(self, path: str, content: bytes) -> None:
        self.files[path] = content

    def remove(self, path: str) -> None:
        if self.files.pop(path, None) is None:
            self.removed.add(path)

    def add_to(self, transaction: Transaction) -> None:
        for path, content in self.files.items():
            transaction.write_bytes(path, content)
        for path in self.removed:
            transaction.remove(path)


class Store:
    """Files by their paths inside the lake, written with forward slashes."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._staging = root / ".staging"
        self._commit_list = self._staging / "commit.json"
        self._lock = FileLock(root / ".write.lock")
        self._format()

    def create(self) -> None:
        with self.transaction() as transaction:
            if not self._format():
                _write_format(transaction)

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

    def read_intact(self, path: str) -> bytes:
        if not is_intact(content := self.read_bytes(path)):
            raise self.damage(path, "is damaged")
        return content

    def read_arrow(self, path: str, columns: Sequence[str] | None = None) -> pa.Table:
        return from_parquet(self.read_intact(path), columns)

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

    def lost(self, path: str) -> LakeError:
        return LakeError(f"{self.root / path} and its copy are damaged; restore one from a back-up")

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
                    yield transaction
                    self._commit(transaction)
                finally:
                    self._settle()
        except OSError as error:
            raise LakeError(
                f"cannot write to {self.root}: {error.strerror or error}. Nothing stored is lost"
            ) from error

    def _commit(self, transaction: Transaction) -> None:
        if not (transaction.staged or transaction.removed):
            return
        # Later formats only add kinds of patches, so the migration is this one number.
        if self._format() < FORMAT_VERSION:
            _write_format(transaction)
        _together(_flush, [self._staging / name for name in transaction.staged.values()])
        # Folders first: on a full disk this is the last step that can fail.
        for folder in self._folders_of(transaction.staged):
            folder.mkdir(parents=True, exist_ok=True)
        moves = transaction.staged | dict.fromkeys(transaction.removed, "")
        write_atomically(self._commit_list, json.dumps(moves).encode())
        _sync_folder(self._staging)

    def _settle(self) -> None:
        """Finish a committed transaction, or drop one that was not committed."""
        if self._commit_list.exists():
            moves = json.loads(self._commit_list.read_bytes())
            self._move({path: name for path, name in moves.items() if name})
            self._remove([path for path, name in moves.items() if not name])
            self._commit_list.unlink()
        shutil.rmtree(self._staging, ignore_errors=True)

    def _move(self, moves: Mapping[str, str]) -> None:
        for path, name in moves.items():
            if (self._staging / name).exists():
                (self._staging / name).replace(self.root / path)
        folders = self._folders_of(moves)
        _together(_sync_folder, folders | {each.parent for each in folders - {self.root}})

    def _remove(self, paths: Sequence[str]) -> None:
        """Only once what takes their place is on the disk. One that is held open merely stays."""
        for path in paths:
            with suppress(OSError):
                (self.root / path).unlink(missing_ok=True)
                (self.root / path).parent.rmdir()

    def _folders_of(self, paths: Iterable[str]) -> set[Path]:
        return {self.root / folder for folder in {path.rpartition("/")[0] for path in paths}}

    def _await_commit(self) -> None:
        if self._commit_list.exists():
            with self._lock:
                self._settle()

    def _format(self) -> int:
        path = self.root / _FORMAT_FILE
        if not path.exists():
            return 0
        try:
            version = int(json.loads(path.read_bytes())["format"])
        except (ValueError, KeyError, TypeError) as error:
            raise LakeError(f"{path} is damaged; restore it from a back-up") from error
        if version > FORMAT_VERSION:
            raise LakeError(
                f"{self.root} has format {version}, and this opsforecast reads up to format "
                f"{FORMAT_VERSION}; upgrade opsforecast"
            )
        return version


def _write_format(transaction: Transaction) -> None:
    transaction.write_bytes(_FORMAT_FILE, json.dumps({"format": FORMAT_VERSION}).encode())


def _together(flush: Callable[[Path], None], paths: Collection[Path]) -> None:
    """Each flush waits for the disk, which serves many in the time of one."""
    with ThreadPoolExecutor(_FLUSHES_AT_ONCE) as threads:
        each = threads.map if len(paths) > _FLUSHES_AT_ONCE else map
        list(each(flush, paths))


def _flush(path: Path) -> None:
    with path.open("rb+", buffering=0) as file:
        os.fsync(file.fileno())


def _sync_folder(folder: Path) -> None:
    """Make new names survive a power cut. Windows cannot open a folder, and journals names."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
