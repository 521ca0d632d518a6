"""Outside forecasts: a file for each model, variable and calendar month of the start."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import PurePosixPath

import pandas as pd

from opsforecast.errors import DamagedFileError
from opsforecast.files import safe_name
from opsforecast.lake.store import Store, conform
from opsforecast.schema.outside import OUTSIDE_COLUMNS


class OutsideForecasts:
    def __init__(self, store: Store) -> None:
        self._store = store

    def part(self, model: str, variable: str, start: int) -> pd.DataFrame:
        """The starts of every year in the calendar month of `start`."""
        return self._read(_path(model, variable, start))

    def clear(self, model: str, variable: str, start: int) -> None:
        self._store.write(_path(model, variable, start), _nothing())

    def write(self, parts: Iterable[pd.DataFrame]) -> None:
        """Replace these parts, all or none."""
        with self._store.transaction() as transaction:
            for rows in parts:
                path = _path(*rows.iloc[0][["model", "variable", "start"]])
                transaction.write(path, conform(rows, OUTSIDE_COLUMNS))

    def models(self, variable: str = "*") -> Iterator[pd.DataFrame]:
        """The rows of each model and variable in turn."""
        paths = self._store.find(f"outside/{variable}/*/*.parquet")
        for _, own in groupby(paths, lambda path: PurePosixPath(path).parent):
            if len(rows := pd.concat(map(self._read, own), ignore_index=True)):
                yield rows

    def forget(self, model: str) -> bool:
        """Whether there was anything to forget."""
        paths = self._store.find(f"outside/*/{safe_name(model)}/*.parquet")
        held = [path for path in paths if len(self._read(path))]
        with self._store.transaction() as transaction:
            for path in held:
                transaction.write(path, _nothing())
        return bool(held)

    def _read(self, path: str) -> pd.DataFrame:
        try:
            return self._store.read_or_empty(path, OUTSIDE_COLUMNS)
        except DamagedFileError:
            return _nothing()  # a run reports it and sets it aside; no forecast waits for it


def _nothing() -> pd.DataFrame:
    return conform(pd.DataFrame(), OUTSIDE_COLUMNS)


def _path(model: str, variable: str, start: int) -> str:
    return f"outside/{variable}/{safe_name(model)}/{start % 12 + 1:02d}.parquet"
