"""Outlooks: the latest, which each night replaces, and those of issues, which stay."""

import pandas as pd

from opsforecast.errors import DamagedFileError
from opsforecast.lake.store import Store, Transaction, conform
from opsforecast.schema.outlook import OUTLOOK_TABLES, Outlook
from opsforecast.schema.results import Issue

_LATEST = "outlooks/latest"
LATEST_FILES = f"{_LATEST}/*.parquet"
ISSUED_FILES = "outlooks/issue=*/revision=*/*/*.parquet"


class Outlooks:
    def __init__(self, store: Store) -> None:
        self._store = store

    def latest(self) -> Outlook | None:
        """None also if it is damaged: the next night writes it anew."""
        return self._read_if_whole(_LATEST)

    def latest_day(self) -> str:
        """Its `as_of`, or nothing."""
        try:
            return self._as_of(_LATEST)
        except DamagedFileError:
            return ""

    def write_latest(self, outlook: Outlook) -> None:
        with self._store.transaction() as transaction:
            _write(transaction, _LATEST, outlook)

    def of_issue(self, issue: Issue) -> Outlook | None:
        return self.beside(issue.issue, issue.revision)

    def beside(self, issue: str, revision: int) -> Outlook | None:
        """The last one that was stored beside this revision."""
        if not (number := self._count(issue, revision)):
            return None
        folder = _folder(issue, revision, number)
        try:
            return self._read(folder)
        except DamagedFileError as error:
            raise DamagedFileError(
                f"the outlook in {self._store.root / folder} is damaged; restore it from a "
                f"back-up, or make a new one with `opsforecast run --issue {issue}`"
            ) from error

    def beside_if_whole(self, issue: str, revision: int) -> Outlook | None:
        return self._read_if_whole(_folder(issue, revision, self._count(issue, revision)))

    def add(self, issue: str, revision: int, outlook: Outlook) -> None:
        """Beside the revision, after those that it has, unless it equals the last of them."""
        with self._store.transaction() as transaction:
            last = self.beside_if_whole(issue, revision)
            if not (last and _equal(last, outlook)):
                number = self._count(issue, revision) + 1
                _write(transaction, _folder(issue, revision, number), outlook)

    def _count(self, issue: str, revision: int) -> int:
        paths = self._store.find(f"outlooks/issue={issue}/revision={revision}/[0-9]*/*.parquet")
        return int(paths[-1].split("/")[-2]) if paths else 0

    def _as_of(self, folder: str) -> str:
        return str(self._store.read(f"{folder}/about.parquet")["as_of"].iloc[0])

    def _read(self, folder: str) -> Outlook:
        tables = {
            name: conform(self._store.read(f"{folder}/{name}.parquet"), columns)
            for name, columns in OUTLOOK_TABLES.items()
        }
        return Outlook(self._as_of(folder), tables)

    def _read_if_whole(self, folder: str) -> Outlook | None:
        try:
            return self._read(folder)
        except DamagedFileError:
            return None


def _folder(issue: str, revision: int, number: int) -> str:
    return f"outlooks/issue={issue}/revision={revision}/{number:05d}"


def _write(transaction: Transaction, folder: str, outlook: Outlook) -> None:
    about = pd.DataFrame({"as_of": [outlook.as_of]})
    for name, table in {**outlook.tables, "about": about}.items():
        transaction.write(f"{folder}/{name}.parquet", table)


def _equal(one: Outlook, other: Outlook) -> bool:
    same = (table.equals(other.tables[name]) for name, table in one.tables.items())
    return one.as_of == other.as_of and all(same)
