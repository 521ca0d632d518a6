"""How newly read values join the stored ones, without losing any."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from opsforecast.lake.originals import Ingest
from opsforecast.lake.rows import SCHEMA, Mask, Partition, Rows, equals, with_columns
from opsforecast.schema.observations import Reading


@dataclass(frozen=True)
class Merge:
    rows: Rows
    added: int
    corrected: int  # withdrawn values included

    @property
    def changed(self) -> bool:
        return bool(self.added or self.corrected)


def merge(
    partition: Partition, stored: Rows | None, incoming: Rows, reading: Reading, ingest: Ingest
) -> Merge:
    """Add one partition's `incoming` rows. A different value replaces the current one."""
    stored = SCHEMA.empty_table() if stored is None else stored
    rows = with_columns(
        incoming,
        station=partition.station,
        quality="",
        decision="",
        excluded=False,
        current=True,
        source=ingest.source,
        credit=ingest.credit,
        satellite=reading.satellite,
        ingest=ingest.number,
        replaced_by=0,
    )
    current = np.asarray(stored["current"], dtype=bool)
    if not (ingest.again or reading.replaces_history or current.all()):
        rows = rows.filter(~_overruled(stored, rows, ingest.source))
    replaced = current & _contradicted(stored, rows, reading, ingest)
    rows = rows.filter(rows["value"].is_valid())
    fresh = rows.filter(~_at_times_of(rows, stored.filter(current & ~replaced)))
    added = int(np.sum(~_at_times_of(fresh, stored.filter(current))))
    replaced_by = np.where(replaced, ingest.number, stored["replaced_by"])
    stored = with_columns(stored, current=current & ~replaced, replaced_by=replaced_by)
    return Merge(pa.concat_tables([stored, fresh]).sort_by("time"), added, int(replaced.sum()))


def _at_times_of(rows: Rows, others: Rows) -> Mask:
    return np.asarray(pc.is_in(rows["time"], others["time"]), dtype=bool)


def _overruled(stored: Rows, rows: Rows, source: str) -> Mask:
    """Which rows only repeat what their source said before another source corrected it."""
    ours = equals(stored["source"], source)
    said = stored.filter(ours)[::-1]  # latest first
    last = said.take(pc.index_in(rows["time"], said["time"]))
    theirs = stored.filter(~ours & equals(stored["current"], True))
    overruled: Mask = equals(rows["value"], last["value"]) & _at_times_of(rows, theirs)
    return overruled


def _contradicted(stored: Rows, rows: Rows, reading: Reading, ingest: Ingest) -> Mask:
    """Which of the stored values no longer hold, given the new rows."""
    new = rows.take(pc.index_in(stored["time"], rows["time"]))
    values = np.asarray(new["value"], dtype=float)
    same: Mask = np.isclose(stored["value"], values, rtol=1e-9, atol=0)
    for name in ("flag", "days", "satellite"):
        same &= equals(stored[name], new[name])
    if reading.replaces_history:
        return ~same
    corrected: Mask = np.isfinite(values) & ~same
    if reading.satellite:
        corrected &= equals(stored["satellite"], True)  # an estimate never displaces a measurement
    if not ingest.remote:
        return corrected
    # A blank in somebody's file says nothing. In a service's own rewritten file it withdraws.
    blank: Mask = np.isnan(values) & _at_times_of(stored, rows)
    return corrected | (blank & equals(stored["source"], ingest.source))
