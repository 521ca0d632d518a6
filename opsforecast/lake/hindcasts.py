"""Each series' hindcast, kept so that a monthly run only extends it."""

from collections.abc import Mapping

import pandas as pd

from opsforecast.errors import DamagedFileError
from opsforecast.files import safe_name
from opsforecast.lake.store import Store
from opsforecast.schema.keys import SeriesKey


def _path(key: SeriesKey) -> str:
    return f"hindcasts/{safe_name(key.station)}.{key.variable}.{key.frequency}.parquet"


class Hindcasts:
    def __init__(self, store: Store) -> None:
        self._store = store

    def read(self, key: SeriesKey) -> pd.DataFrame | None:
        try:
            return self._store.read(_path(key))
        except DamagedFileError:
            return None  # absent or damaged, it is computed again

    def write(self, hindcasts: Mapping[SeriesKey, pd.DataFrame]) -> None:
        with self._store.transaction() as transaction:
            for key, table in hindcasts.items():
                transaction.write(_path(key), table)
