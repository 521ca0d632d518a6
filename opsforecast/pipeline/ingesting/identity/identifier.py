"""Which station of the lake each station of a file is, if any."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import NamedTuple

from opsforecast.errors import ReadError
from opsforecast.lake.ingests import Ingest
from opsforecast.lake.rows import Partition, Rows
from opsforecast.pipeline.ingesting.contents import Contents
from opsforecast.pipeline.ingesting.identity.likeness import (
    FURTHEST_MOVE_KM,
    Likeness,
    Verdict,
    compare_values,
    judge,
    measured,
)
from opsforecast.pipeline.ingesting.stock import Stock
from opsforecast.pipeline.stations import position_of
from opsforecast.quality.positions import distance_km, is_possible
from opsforecast.schema.observations import Station, station_key
from opsforecast.variables import variable_named

# A publisher gives one gauge one position in one archive; a satellite's cell is a degree wide.
_FURTHEST_IN_AN_ARCHIVE_KM, _FURTHEST_CELL_KM = 0.5, 120.0
_WORTH_A_NOTE_KM = 1.0


class Candidate(NamedTuple):
    id: str
    verdict: Verdict
    fed_before: bool  # by this very source
    is_sibling: bool  # fed only by other members of this archive


class Identifier:
    """For one file. `consulted` has the keys of all the names that its answer rests on."""

    def __init__(
        self, stock: Stock, ingest: Ingest, contents: Contents, rows: Callable[[Partition], Rows]
    ) -> None:
        self._stock, self._ingest, self._contents, self._rows = stock, ingest, contents, rows
        self._own: dict[str, list[Partition]] = defaultdict(list)
        for partition in contents.rows:
            self._own[partition.station].append(partition)
        names = (each.id for each in contents.reading.stations)
        self.consulted: set[str] = {
            station_key(n) for own in names for n in (own, *stock.called(own))
        }
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def ids(self, *, correction: bool) -> dict[str, str]:
        """The ids that differ in the lake. Raises if a station is plainly not its namesake."""
        stations = (each for each in self._contents.reading.stations if each.id in self._own)
        ids = {station.id: self._id(station, correction) for station in stations}
        self.consulted |= set(map(station_key, ids.values()))
        return {own: id_ for own, id_ in ids.items() if own != id_}

    def _id(self, station: Station, correction: bool) -> str:
        names = self._stock.called(station.id)
        if not names:
            return station.id
        candidates = [self._candidate(station, name, alone=len(names) == 1) for name in names]
        best, *others = sorted(candidates, key=lambda each: self._rank(station, each), reverse=True)
        if best.verdict.is_other and not correction:
            return self._of_a_stranger(station, candidates)
        if others and self._is_a_toss_up(station, best, others[0]):
            raise self._refusal(
                f"{station.id!r} may be {best.id!r} or {others[0].id!r}, and neither its position "
                "nor its values tell which; say so with --station ID"
            )
        self._remark(station, best)
        return best.id

    def _candidate(self, station: Station, id_: str, *, alone: bool) -> Candidate:
        reading, own = self._contents.reading, self._own[station.id]
        sources = self._sources(id_) if self._ingest.member or not alone else set()
        fed_before = self._ingest.source in sources
        archive = f"{self._ingest.outer_source}: "
        is_sibling = bool(self._ingest.member and not fed_before) and any(
            each.startswith(archive) for each in sources
        )
        furthest = _FURTHEST_IN_AN_ARCHIVE_KM if is_sibling else FURTHEST_MOVE_KM
        # An index is revised as a whole, and a satellite's estimate replaces no measurement.
        comparable = (
            p for p in own if not (reading.satellite or variable_named(p.variable).is_index)
        )
        comparisons = (
            compare_values(measured(self._rows(theirs)), self._contents.rows[ours], ours.variable)
            for ours in comparable
            if self._stock.has(theirs := ours._replace(station=id_))
        )
        verdict = judge(
            position_of(station),
            self._stock.positions(id_),
            comparisons,
            furthest=_FURTHEST_CELL_KM if reading.satellite else furthest,
            trust_spot=alone and not is_sibling,
        )
        if alone and id_ not in self._stock.with_values and _is_namesake(station, id_):
            verdict = verdict._replace(likeness=max(verdict.likeness, Likeness.UNKNOWN))
        return Candidate(id_, verdict, fed_before, is_sibling)

    def _sources(self, id_: str) -> set[str]:
        columns = (self._rows(each)["source"] for each in self._stock.partitions.get(id_, ()))
        return {source for column in columns for source in column.unique().to_pylist()}

    def _rank(self, station: Station, candidate: Candidate) -> tuple[float, ...]:
        listed = self._stock.project.listed_stations.get(candidate.id)
        return (
            candidate.verdict.likeness,
            -round(candidate.verdict.km, 2),
            bool(listed and station_key(station.id) in map(station_key, listed.aliases)),
            candidate.fed_before,
            candidate.id in self._stock.with_values and _is_namesake(station, candidate.id),
            candidate.id == station.id,
        )

    def _is_a_toss_up(self, station: Station, best: Candidate, second: Candidate) -> bool:
        """Between two spellings of one name, the file's own decides."""
        tied = self._rank(station, best)[:4] == self._rank(station, second)[:4]
        return tied and station_key(best.id) != station_key(second.id)

    def _of_a_stranger(self, station: Station, candidates: list[Candidate]) -> str:
        namesakes = [each for each in candidates if _is_namesake(station, each.id)]
        if not namesakes and all(e.verdict.likeness is Likeness.ELSEWHERE for e in candidates):
            id_, verdict, *_ = candidates[0]
            self.warnings.append(f"{station.id!r} is not stored as {id_!r}: {verdict.reason}")
            return station.id
        if any(each.is_sibling for each in candidates) and (new := self._twins_id(station)):
            self.warnings.append(
                "it shares a name with another member and is not that gauge, so it is stored as "
                "NAME (MEMBER); `opsforecast stations` lists such ids"
            )
            return new
        stored = (namesakes or candidates)[0]
        raise self._refusal(
            f"{station.id!r} is not the lake's {stored.id!r}: {stored.verdict.reason}. "
            f"{self._ways_out()} Only if it is that station, and this file corrects it, "
            "add --correction"
        )

    def _twins_id(self, station: Station) -> str | None:
        member = PurePosixPath(self._ingest.member)
        ids = [f"{station.id} ({label})" for label in (member.stem, member)]
        self.consulted |= set(map(station_key, ids))
        return next((each for each in ids if not self._stock.called(each)), None)

    def _ways_out(self) -> str:
        if len(self._own) > 1:
            return (
                "If it is another gauge, store it with --rename OLD=NEW, which gives it a new id "
                "and leaves the file's other stations as they are."
            )
        option = "--rename OLD=NEW" if self._ingest.member else "--station NEW"
        return f"If it is another gauge, give it an id with {option} or --station-from file."

    def _remark(self, station: Station, chosen: Candidate) -> None:
        if chosen.id != station.id and not chosen.fed_before:
            self.notes.append(f"{station.id!r} is stored as {chosen.id!r}")
        position, known = position_of(station), self._stock.positions(chosen.id)
        if not (position and is_possible(position)) or self._contents.reading.satellite:
            return
        km = min((distance_km(position, each) for each in filter(is_possible, known)), default=0)
        if km > _WORTH_A_NOTE_KM:
            self.warnings.append(
                f"this file puts {chosen.id!r} {km:,.0f} km from its known position"
            )

    def _refusal(self, cause: str) -> ReadError:
        place = ", ".join(filter(None, [self._ingest.name, self._ingest.member]))
        return ReadError(cause, file=place)


def _is_namesake(station: Station, id_: str) -> bool:
    return station_key(station.id) == station_key(id_)
