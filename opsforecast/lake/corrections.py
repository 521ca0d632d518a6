"""How newly read values join the stored ones, without losing any."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from opsforecast.lake.ingests import Ingest
from opsforecast.lake.rows import Mask, Partition, Rows, equals, is_true, only, with_columns
from opsforecast.schema.observations import Flag, Reading, Step

Places = NDArray[np.intp]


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
    if stored is None or not len(stored):
        fresh = only(incoming, ~np.isnan(values_of(incoming)))
        return Merge(_in_order(_as_stored(fresh, partition, reading, ingest)), len(fresh), 0)
    current = is_true(stored["current"])
    if (later := _continuation(stored, incoming, reading)) is not None:
        return Merge(_with(stored, _as_stored(later, partition, reading, ingest)), len(later), 0)
    if not (ingest.again or reading.replaces_history or current.all()):
        incoming = only(incoming, ~_overruled(stored, incoming, ingest))
    places = current_places(stored, incoming)
    replaced = _contradicted(stored, incoming, places, reading, ingest)
    if partition.step == Step.WEEKLY and ingest.format > 1:
        replaced |= current & _redated_weeks(stored, incoming)
    is_fresh = ~np.isnan(values_of(incoming)) & ((places < 0) | replaced[places])
    if replaced.any():
        replaced_by = np.where(replaced, ingest.number, stored["replaced_by"])
        stored = with_columns(stored, current=current & ~replaced, replaced_by=replaced_by)
    stored = _with(stored, _as_stored(only(incoming, is_fresh), partition, reading, ingest))
    return Merge(stored, int(np.sum(is_fresh & (places < 0))), int(replaced.sum()))


def values_of(rows: Rows) -> NDArray[np.float64]:
    return np.asarray(rows["value"], dtype=float)


def times_of(rows: Rows) -> NDArray[np.int64]:
    return np.asarray(rows["time"]).view(np.int64)


def current_places(stored: Rows, rows: Rows) -> Places:
    """For each row, where the current value of its time is stored, or -1."""
    return _last_places(stored, is_true(stored["current"]), rows)


def _last_places(stored: Rows, among: Mask, rows: Rows) -> Places:
    places, wanted = np.flatnonzero(among), times_of(rows)
    if not places.size:
        return np.full(len(rows), -1)
    times = times_of(stored)[places]
    found = np.searchsorted(times, wanted, side="right") - 1
    return np.where(times[found] == wanted, places[found], -1)


def _as_stored(rows: Rows, partition: Partition, reading: Reading, ingest: Ingest) -> Rows:
    return with_columns(
        rows,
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


def _continuation(stored: Rows, incoming: Rows, reading: Reading) -> Rows | None:
    """What follows, if a file repeats all that is stored, as nearly every night's does."""
    later = ~np.isnan(values := values_of(incoming))
    old = np.flatnonzero(later)[: len(stored)]
    later[old] = False
    is_repeated = (
        np.array_equal(times_of(incoming)[old], times_of(stored))
        and np.array_equal(values[old], values_of(stored))
        and np.array_equal(np.asarray(incoming["days"])[old], stored["days"])
        and is_true(stored["current"]).all()
        and (is_true(stored["satellite"]) == reading.satellite).all()
        and all(
            np.array_equal(equals(incoming["flag"], flag)[old], equals(stored["flag"], flag))
            for flag in filter(None, Flag)
        )
    )
    return only(incoming, later) if is_repeated else None


def _with(stored: Rows, fresh: Rows) -> Rows:
    return _in_order(pa.concat_tables([stored, fresh]).combine_chunks()) if len(fresh) else stored


def _in_order(rows: Rows) -> Rows:
    times = times_of(rows)
    return rows if (times[1:] >= times[:-1]).all() else rows.take(np.argsort(times, kind="stable"))


def _redated_weeks(stored: Rows, rows: Rows) -> Mask:
    """Those that come again up to three days off, as when a week 53 shows their calendar."""
    given = np.asarray(rows["time"])[~np.isnan(values_of(rows))]
    near = given[:, None] + np.array([-3, -2, -1, 1, 2, 3], "timedelta64[D]")
    return np.isin(np.asarray(stored["time"]), near)


def _from_its_source(stored: Rows, ingest: Ingest) -> Mask:
    return equals(stored["source"], ingest.source) | equals(stored["source"], ingest.outer_source)


def _overruled(stored: Rows, rows: Rows, ingest: Ingest) -> Mask:
    """Which rows only repeat what their source said before another source corrected it."""
    ours = _from_its_source(stored, ingest)
    said = _last_places(stored, ours, rows)
    theirs = _last_places(stored, ~ours & is_true(stored["current"]), rows)
    overruled: Mask = (said >= 0) & (theirs >= 0) & (values_of(stored)[said] == values_of(rows))
    return overruled


def _contradicted(
    stored: Rows, rows: Rows, places: Places, reading: Reading, ingest: Ingest
) -> Mask:
    """Which of the stored values no longer hold, given the new rows and their places."""
    values, estimate = values_of(rows), is_true(stored["satellite"])[places]
    same = np.abs(values_of(stored)[places] - values) <= 1e-9 * np.abs(values)
    same &= np.asarray(stored["days"])[places] == np.asarray(rows["days"])
    same &= estimate == reading.satellite
    for flag in filter(None, Flag):
        same &= equals(stored["flag"], flag)[places] == equals(rows["flag"], flag)
    if reading.replaces_history:
        replaced = is_true(stored["current"]).copy()
        replaced[places[same & (places >= 0)]] = False
        return replaced
    # An estimate never displaces a measurement.
    changed = np.isfinite(values) & ~same & (estimate | (not reading.satellite))
    if ingest.remote:
        # A blank in somebody's file says nothing. In a service's own rewritten file it withdraws.
        changed |= np.isnan(values) & _from_its_source(stored, ingest)[places]
    replaced = np.zeros(len(stored), dtype=bool)
    replaced[places[changed & (places >= 0)]] = True
    return replaced
