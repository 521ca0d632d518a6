"""The readings of an archive's members as one, to be shown. The lake stores each by itself."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from opsforecast.errors import ReadError
from opsforecast.readers.context import summarise_notes
from opsforecast.readers.limits import FURTHEST_MOVE
from opsforecast.schema.observations import Reading, Station, station_key

_INSTANT = ["station", "variable", "step", "time"]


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
        rows = pd.concat([reading.observations for reading in readings], ignore_index=True)
        if any(len(seen) > 1 for seen in self._earlier.values()):
            rows = rows[::-1] if self._duplicates == "last" else rows
            rows = rows.sort_values("value", key=pd.Series.isna, kind="stable")
            rows = rows.drop_duplicates(_INSTANT).sort_values(_INSTANT, ignore_index=True)
        own = [(member, note) for member, reading in self._readings for note in reading.notes]
        variables = dict.fromkeys(name for reading in readings for name in reading.units)
        return Reading(
            format=_listed(reading.format for reading in readings),
            observations=rows,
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
        rows = reading.observations.replace({"station": ids})
        return replace(reading, observations=rows, stations=stations)


def _check_is_same_place(station: Station, twin: Station, other: str) -> None:
    pairs = ((station.latitude, twin.latitude), (station.longitude, twin.longitude))
    if any(here and there and abs(here - there) > FURTHEST_MOVE for here, there in pairs):
        raise ReadError(
            f"{station.id!r} lies at {station.latitude}, {station.longitude} here and at "
            f"{twin.latitude}, {twin.longitude} in {other}, so two gauges share the name; "
            "--station-from file gives each its file's name as id"
        )


def _check_values_agree(station: Station, reading: Reading, earlier: Reading, other: str) -> None:
    rows = reading.observations
    both = rows[rows["station"] == station.id].merge(earlier.observations, on=_INSTANT)
    if count := int(((both["value_x"] - both["value_y"]).abs() > 1e-6).sum()):
        raise ReadError(
            f"{station.id!r} differs from its namesake in {other} in {count:,} of {len(both):,} "
            "values. If they are two gauges, give --station-from file. Only if one file "
            "corrects the other, keep one value with --duplicates first or --duplicates last"
        )


def _listed(texts: Iterable[str], separator: str = ", ") -> str:
    return separator.join(dict.fromkeys(filter(None, texts)))
