"""Outside forecasts: a file for each model, variable and calendar month of the start."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import PurePosixPath

import pandas as pd

from opsforecast.files import safe_name
from opsforecast.lake.store import Store, conform
from opsforecast.schema.outside import OUTSIDE_COLUMNS

PATTERN = "outside/*/*/*.parquet"


class OutsideForecasts:
    def __init__(self, store: Store) -> None:
        self._store = store

    def part(self, model: str, variable: str, start: int) -> pd.DataFrame:
        """The starts of every year in the calendar month of `start`."""
        return self._store.read_or_empty(_path(model, variable, start), OUTSIDE_COLUMNS)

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
            if len(rows := pd.concat(map(self._store.read, own), ignore_index=True)):
                yield rows

    def forget(self, model: str) -> bool:
        """Whether there was anything to forget."""
        paths = self._store.find(f"outside/*/{safe_name(model)}/*.parquet")
        held = [path for path in paths if len(self._store.read(path, ["start"]))]
        with self._store.transaction() as transaction:
            for path in held:
                transaction.write(path, conform(pd.DataFrame(), OUTSIDE_COLUMNS))
        return bool(held)


def _path(model: str, variable: str, start: int) -> str:
    return f"outside/{variable}/{safe_name(model)}/{start % 12 + 1:02d}.parquet"
