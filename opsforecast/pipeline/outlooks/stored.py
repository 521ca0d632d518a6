"""The last issue's models, as far as their records are still those that they were fitted on."""

from contextlib import suppress

import numpy as np

from opsforecast.errors import DamagedFileError
from opsforecast.periods import Frequency
from opsforecast.pipeline.issuing.live import broken_series
from opsforecast.pipeline.network import Network
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey

# Hindcasts use a model for a year, so that is how long it is known to hold.
_OLDEST_MONTHS = 12
# Of the two years that an issue keeps. More, and its ranges and normals are another record's.
_LARGEST_CHANGE = 0.05


class StoredModels:
    """Of the last issue up to `month`."""

    def __init__(self, network: Network, month: int) -> None:
        self._network = network
        self._models: dict[SeriesKey, tuple[str, str]] = {}
        issues, label = network.project.lake.issues, Frequency.MONTHLY.label
        for issue, revision in reversed(issues.revisions().items()):
            if label(month - _OLDEST_MONTHS) <= issue <= label(month):
                with suppress(DamagedFileError):
                    self._read(issue, revision)
                    return

    def of(self, key: SeriesKey) -> tuple[str | None, str]:
        """Its parameters and verdict. None asks for a new fit; empty, the issue found none."""
        if key not in self._models or self._has_changed(key):
            return None, ""
        return self._models[key]

    def _read(self, issue: str, revision: int) -> None:
        table = self._network.project.lake.issues.table
        self._broken = broken_series(table("series", issue, revision))
        history = table("history", issue, revision)
        self._rows = history.groupby(KEY_COLUMNS).indices
        self._values = history["value"].to_numpy()
        self._periods = history["period"].to_numpy()
        rows = table("models", issue, revision).to_dict("records")
        self._models = {SeriesKey.of(row): (row["parameters"], row["detail"]) for row in rows}

    def _has_changed(self, key: SeriesKey) -> bool:
        """By a decision on a break, a correction, or a region's new members."""
        if key in self._broken:
            return not self._network.break_of(key)
        if (rows := self._rows.get(key)) is None:
            return False
        first = key.frequency.parse(self._periods[rows[0]])
        then, now = self._values[rows], self._network.series(key).at(first + np.arange(len(rows)))
        return bool(abs(np.nansum(now - then)) > _LARGEST_CHANGE * np.nansum(np.abs(then)))
