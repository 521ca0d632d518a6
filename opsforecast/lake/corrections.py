"""How newly read values join the stored ones, without losing any."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from opsforecast.lake.observations import STORED_COLUMNS
from opsforecast.lake.originals import Ingest
from opsforecast.lake.store import conform
from opsforecast.schema.observations import Reading


@dataclass(frozen=True)
class Merge:
    rows: pd.DataFrame
    added: int
    corrected: int  # withdrawn values included

    @property
    def changed(self) -> bool:
        return bool(self.added or self.corrected)


def merge(
    stored: pd.DataFrame | None, incoming: pd.DataFrame, reading: Reading, ingest: Ingest
) -> Merge:
    """Add one partition's `incoming` rows. A different value replaces the current one."""
    rows = incoming.assign(
        current=True,
        source=ingest.source,
        credit=ingest.credit,
        satellite=reading.satellite,
        ingest=ingest.number,
    )
    rows = conform(rows, STORED_COLUMNS)
    present = rows["value"].notna()
    if stored is None:
        return Merge(rows[present].sort_values("time", ignore_index=True), int(present.sum()), 0)

    current = stored[stored["current"]]
    replaced = _replaced(current, rows, reading, ingest)
    fresh = rows[present & ~rows["time"].isin(current["time"][~replaced])]
    stored = stored.copy()
    stored.loc[current.index[replaced], ["current", "replaced_by"]] = False, ingest.number
    merged = pd.concat([stored, fresh]).sort_values("time", kind="stable", ignore_index=True)
    return Merge(merged, int((~fresh["time"].isin(current["time"])).sum()), int(replaced.sum()))


def _replaced(
    current: pd.DataFrame, rows: pd.DataFrame, reading: Reading, ingest: Ingest
) -> "pd.Series[bool]":
    """Which of the current rows no longer hold."""
    compared = ["time", "value", "flag", "days", "satellite"]
    new = rows[compared].set_index("time").reindex(current["time"]).set_axis(current.index)
    same = (current[compared[2:]] == new[compared[2:]]).all(axis=1)
    same &= np.isclose(current["value"], new["value"], rtol=1e-9, atol=0)
    if reading.replaces_history:
        return ~same
    corrected = new["value"].notna() & ~same
    if reading.satellite:
        corrected &= current["satellite"]  # an estimate never displaces a measurement
    # A blank in somebody's file says nothing. In a service's own rewritten file it withdraws.
    blank = new["value"].isna() & new["days"].notna()
    return corrected | (blank & (current["source"] == ingest.source) & ingest.remote)
