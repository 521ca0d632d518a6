"""What a file holds, by the files of the lake that it goes into. For ingests and replays alike."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.lake.corrections import times_of, values_of
from opsforecast.lake.ingests import Ingest
from opsforecast.lake.rows import Partition, Rows, split_into_partitions
from opsforecast.pipeline.ingesting.identity.likeness import Values, compare_values
from opsforecast.pipeline.ingesting.unfinished import without_unfinished
from opsforecast.pipeline.stations import overlay_stations, position_of, without_position
from opsforecast.quality.positions import is_possible
from opsforecast.readers import Member, as_stored_in, read, read_member
from opsforecast.schema.observations import Reading, Station


@dataclass(frozen=True)
class Contents:
    reading: Reading
    rows: dict[Partition, Rows]
    # Variables with values of a period that was not over. Format 1 logged their series even so.
    unfinished: frozenset[str] = frozenset()

    @classmethod
    def read(cls, ingest: Ingest, member: Member) -> Self:
        """Under the file's own station ids."""
        options = ReadingOptions.model_validate_json(ingest.options)
        if ingest.format == 1:
            reading = read(member.content, ingest.name, options, first_release=True)
        else:
            with as_stored_in(ingest.format):
                reading = read_member(member, ingest.name, options)
        kept = without_unfinished(reading, ingest.at)
        lengths = {each[:3]: len(each.times) for each in kept.series}
        left_out = (e.variable for e in reading.series if len(e.times) != lengths.get(e[:3]))
        return cls(kept, split_into_partitions(kept.series), frozenset(left_out))

    def renamed(self, ids: Mapping[str, str]) -> Self:
        if not ids:
            return self
        rows: dict[Partition, Rows] = {}
        # Where a file has a station under two ids, the one that stays has the last word.
        for own in sorted(self.rows, key=lambda each: each.station in ids):
            new, table = own._replace(station=ids.get(own.station, own.station)), self.rows[own]
            rows[new] = _joined(rows[new], table, own, new) if new in rows else table
        stations = (replace(each, id=ids.get(each.id, each.id)) for each in self.reading.stations)
        return replace(self, reading=replace(self.reading, stations=tuple(stations)), rows=rows)

    def describe(self, ingest: Ingest, ids: Mapping[str, str]) -> Ingest:
        """The entry that says what the file gave, once its stations are renamed."""
        pairs = {(ids.get(each.station, each.station), each.variable) for each in self.rows}
        series = [[*pair, self.reading.units.get(pair[1], "")] for pair in sorted(pairs)]
        credit = ingest.credit or self.reading.credit
        return replace(ingest, series=json.dumps(series), stored_as=json.dumps(ids), credit=credit)

    def headers(self, known: Mapping[str, Station], ingest: Ingest) -> dict[str, Station]:
        """Its stations, as they are known once its header is taken in."""
        ours = {each.id: known[each.id] for each in self.reading.stations if each.id in known}
        if ingest.format == 1:
            return overlay_stations(ours, self.reading.stations)
        if self.reading.satellite:  # it describes a cell of its grid, and only fills blanks
            return overlay_stations(
                {each.id: each for each in self.reading.stations}, ours.values()
            )
        given = (_no_worse(each, ours.get(each.id)) for each in self.reading.stations)
        return overlay_stations(ours, given)


def _no_worse(given: Station, known: Station | None) -> Station:
    position = position_of(given)
    is_worse = position and not is_possible(position) and position_of(known)
    return without_position(given) if is_worse else given


def _joined(kept: Rows, other: Rows, own: Partition, new: Partition) -> Rows:
    if compare_values(kept, other, new.variable).verdict is Values.DISAGREE:
        raise ReadError(f"{own.station!r} cannot be {new.station!r}: this file's values differ")
    both = pa.concat_tables([kept, other]).combine_chunks()
    order = np.lexsort([np.isnan(values_of(both)), times_of(both)])
    return both.take(order[np.unique(times_of(both)[order], return_index=True)[1]])
