"""The readings of an archive's members as one, to be shown. The lake stores each by itself."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from opsforecast.errors import ReadError
from opsforecast.readers.context import summarise_notes
from opsforecast.readers.limits import FURTHEST_MOVE
from opsforecast.schema.observations import Observed, Reading, Station, station_key


class Joiner:
    """Joins the members that are of one station, and refuses one that only shares its name."""

    def __init__(self, duplicates: str | None) -> None:
        self._duplicates = duplicates
        self._readings: list[tuple[str, Reading]] = []
        self._earlier: dict[str, list[tuple[str, Station, Reading]]] = defaultdict(list)

    def add(self, member: str, reading: Reading) -> None:
        reading = self._as_first_spelled(reading)
        for station in reading.stations:
            for other, twin, earlier in self._earlier[station_key(station.id)]:
                _check_is_same_place(station, twin, other)
                if not self._duplicates:
                    _check_values_agree(station, reading, earlier, other)
        for station in reading.stations:
            self._earlier[station_key(station.id)].append((member, station, reading))
        self._readings.append((member, reading))

    def joined(self, notes: list[tuple[str, str]], refused: list[str]) -> Reading:
        readings = [reading for _, reading in self._readings]
        versions = defaultdict(list)
        for each in (each for reading in readings for each in reading.series):
            versions[each[:3]].append(each)
        has_twins = any(len(seen) > 1 for seen in self._earlier.values())
        keys = sorted(versions) if has_twins else versions
        order = -1 if self._duplicates == "last" else 1
        own = [(member, note) for member, reading in self._readings for note in reading.notes]
        variables = dict.fromkeys(name for reading in readings for name in reading.units)
        return Reading(
            format=_listed(reading.format for reading in readings),
            series=tuple(_one_of(versions[key][::order]) for key in keys),
            stations=tuple(seen[0][1] for seen in self._earlier.values() if seen),
            units={
                name: _listed(one.units.get(name, "") for one in readings) for name in variables
            },
            skipped=tuple(
                replace(line, sheet=_listed([member, line.sheet]))
                for member, reading in self._readings
                for line in reading.skipped
            ),
            notes=tuple(summarise_notes(notes + own)),
            credit=_listed((reading.credit for reading in readings), "; "),
            satellite=any(reading.satellite for reading in readings),
            replaces_history=all(reading.replaces_history for reading in readings),
            refused=tuple(refused),
        )

    def _as_first_spelled(self, reading: Reading) -> Reading:
        seen = {each.id: self._earlier[station_key(each.id)] for each in reading.stations}
        ids = {own: first[0][1].id for own, first in seen.items() if first}
        if all(own == first for own, first in ids.items()):
            return reading
        stations = tuple(replace(each, id=ids.get(each.id, each.id)) for each in reading.stations)
        series = (e._replace(station=ids.get(e.station, e.station)) for e in reading.series)
        return replace(reading, series=tuple(series), stations=stations)


def _one_of(versions: list[Observed]) -> Observed:
    """For each time the first version's value. A value beats a missing one."""
    columns = zip(*(each[3:] for each in versions), strict=True)
    whole = Observed(*versions[0][:3], *map(np.concatenate, columns))
    order = np.lexsort([np.isnan(whole.values), whole.times])
    return whole.take(order[np.unique(whole.times[order], return_index=True)[1]])


def _check_is_same_place(station: Station, twin: Station, other: str) -> None:
    pairs = ((station.latitude, twin.latitude), (station.longitude, twin.longitude))
    if any(here and there and abs(here - there) > FURTHEST_MOVE for here, there in pairs):
        raise ReadError(
            f"{station.id!r} lies at {station.latitude}, {station.longitude} here and at "
            f"{twin.latitude}, {twin.longitude} in {other}, so two gauges share the name; "
            "--station-from file gives each its file's name as id"
        )


def _check_values_agree(station: Station, reading: Reading, earlier: Reading, other: str) -> None:
    theirs, count, compared = {each[:3]: each for each in earlier.series}, 0, 0
    for ours in reading.series:
        if ours.station == station.id and (twin := theirs.get(ours[:3])):
            _, here, there = np.intersect1d(ours.times, twin.times, return_indices=True)
            count += int((np.abs(ours.values[here] - twin.values[there]) > 1e-6).sum())
            compared += len(here)
    if count:
        raise ReadError(
            f"{station.id!r} differs from its namesake in {other} in {count:,} of {compared:,} "
            "values. If they are two gauges, give --station-from file. Only if one file "
            "corrects the other, keep one value with --duplicates first or --duplicates last"
        )


def _listed(texts: Iterable[str], separator: str = ", ") -> str:
    return separator.join(dict.fromkeys(filter(None, texts)))
