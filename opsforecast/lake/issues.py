"""Issued results: numbered revisions that are added, and never changed."""

import re
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from opsforecast.errors import DamagedFileError, LakeError
from opsforecast.lake.store import Store, conform
from opsforecast.schema.keys import KEY_COLUMNS
from opsforecast.schema.results import RESULT_TABLES, Issue, Tables

UPDATE_COLUMNS = {
    **RESULT_TABLES["forecasts"],
    "update": "int64",
    "updated_on": "str",
    "last_observed": "str",
    "data_checksum": "str",  # of the series that it was made from
}


def _folder(table: str, issue: str, revision: int) -> str:
    return f"{table}/issue={issue}/revision={revision}"


def _path(table: str, issue: str, revision: int) -> str:
    return f"{_folder(table, issue, revision)}/part.parquet"


class Issues:
    def __init__(self, store: Store) -> None:
        self._store = store

    def revisions(self) -> dict[str, int]:
        """Each issue's current revision, oldest issue first."""
        # Two tables are asked, so that losing one file never frees a revision's number.
        paths = [
            p for name in ("issues", "models") for p in self._store.find(f"{name}/*/*/*.parquet")
        ]
        found = re.findall(r"issue=([0-9-]+)/revision=([0-9]+)/", " ".join(paths))
        return dict(sorted((issue, int(revision)) for issue, revision in found))

    def latest(self) -> str | None:
        return max(self.revisions(), default=None)

    def revision_of(self, issue: str, revision: int | None = None) -> int:
        """The current revision, or `revision` if that exists."""
        revisions = self.revisions()
        if issue not in revisions:
            others = ", ".join(list(revisions)[-6:]) or "none yet; `opsforecast run` makes one"
            raise LakeError(f"the lake has no issue {issue}. Its latest issues: {others}")
        if revision is not None and not 1 <= revision <= revisions[issue]:
            raise LakeError(f"issue {issue} has revisions 1 to {revisions[issue]}, not {revision}")
        return revision or revisions[issue]

    def table(self, name: str, issue: str, revision: int) -> pd.DataFrame:
        return conform(self._read(name, issue, revision), RESULT_TABLES[name])

    def read(self, issue: str, revision: int | None = None) -> Issue:
        revision = self.revision_of(issue, revision)
        (about,) = self._read("issues", issue, revision).to_dict("records")
        tables = {name: self.table(name, issue, revision) for name in RESULT_TABLES}
        return Issue(issue, revision, about["issued_on"], about["version"], tables)

    def _read(self, name: str, issue: str, revision: int) -> pd.DataFrame:
        path = _path(name, issue, revision)
        try:
            return self._store.read(path)
        except DamagedFileError as error:
            raise DamagedFileError(
                f"{self._store.root / path} is damaged or missing; restore it from a back-up, "
                f"or make a new revision with `opsforecast run --issue {issue}`"
            ) from error

    def read_if_whole(self, issue: str) -> Issue | None:
        try:
            return self.read(issue) if issue in self.revisions() else None
        except DamagedFileError:
            return None

    def add(
        self, issue: str, tables: Tables, *, issued_on: str, version: str, anew: bool = False
    ) -> tuple[Issue, bool]:
        """Store `tables` as the next revision, unless they equal the current one and not `anew`.

        Returns the current revision, and whether it is new.
        """
        tables = {
            name: conform(tables.get(name, pd.DataFrame()), columns).sort_values(
                KEY_COLUMNS, kind="stable", ignore_index=True
            )
            for name, columns in RESULT_TABLES.items()
        }
        with self._store.transaction() as transaction:
            current = None if anew else self.read_if_whole(issue)
            if current and all(_equal(tables[name], current.tables[name]) for name in tables):
                return current, False
            revision = self.revisions().get(issue, 0) + 1
            about = pd.DataFrame({"issued_on": [issued_on], "version": [version]})
            for name, table in {**tables, "issues": about}.items():
                transaction.write(_path(name, issue, revision), table)
        return Issue(issue, revision, issued_on, version, tables), True

    def latest_files(self) -> list[str]:
        """The files that the latest issue's current revision must have."""
        latest = list(self.revisions().items())[-1:]
        return [_path(name, *each) for each in latest for name in (*RESULT_TABLES, "issues")]

    def updates(self, issue: str, revision: int) -> pd.DataFrame:
        """Each series' latest forecast made with this revision's coefficients from newer data."""
        paths = self._store.find(f"{_folder('updates', issue, revision)}/*.parquet")
        table = _stack([self._store.read(path) for path in paths], UPDATE_COLUMNS)
        return table[table["update"] == table.groupby(KEY_COLUMNS)["update"].transform("max")]

    def add_update(self, issue: Issue, forecasts: pd.DataFrame) -> None:
        folder = _folder("updates", issue.issue, issue.revision)
        with self._store.transaction() as transaction:
            earlier = self._store.find(f"{folder}/*.parquet")
            number = int(PurePath(earlier[-1]).stem) + 1 if earlier else 1
            table = conform(forecasts.assign(update=number), UPDATE_COLUMNS)
            transaction.write(f"{folder}/{number:05d}.parquet", table)

    def outcomes(self) -> pd.DataFrame:
        paths = self._store.find("verification/*.parquet")
        return _stack([self._store.read(path) for path in paths], RESULT_TABLES["outcomes"])

    def write_outcomes(self, outcomes: pd.DataFrame) -> None:
        """Replace the live scores of the issues that `outcomes` covers, where they changed."""
        columns = RESULT_TABLES["outcomes"]
        with self._store.transaction() as transaction:
            for issued, rows in conform(outcomes, columns).groupby("issued"):
                path = f"verification/{issued}.parquet"
                if not _equal(conform(rows, columns), self._store.read_or_empty(path, columns)):
                    transaction.write(path, rows)


def _stack(tables: Sequence[pd.DataFrame], columns: dict[str, str]) -> pd.DataFrame:
    return conform(pd.concat(tables) if tables else pd.DataFrame(), columns)


def _equal(new: pd.DataFrame, old: pd.DataFrame) -> bool:
    """Equal but for the last digits, which differ between processors."""
    numbers = list(new.select_dtypes("float").columns)
    rest = [name for name in new if name not in {*numbers, "parameters"}]
    return new[rest].equals(old[rest]) and np.allclose(
        new[numbers], old[numbers], rtol=1e-7, atol=1e-9, equal_nan=True
    )
