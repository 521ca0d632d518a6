"""Finding two gauges that are stored as one station, and one gauge that is stored as two."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import PurePosixPath
from typing import NamedTuple

from opsforecast.lake.corrections import merge
from opsforecast.lake.ingests import Ingest, in_force
from opsforecast.pipeline.ingesting.contents import Contents
from opsforecast.pipeline.ingesting.identity.aliases import aliased
from opsforecast.pipeline.ingesting.identity.likeness import Likeness, Verdict, judge, measured
from opsforecast.pipeline.ingesting.identity.mending import Gauge, Move
from opsforecast.pipeline.ingesting.replay import KeptFiles
from opsforecast.pipeline.ingesting.stock import Stock
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.stations import position_of
from opsforecast.schema.observations import station_key
from opsforecast.variables import variable_named


class MixUp(NamedTuple):
    finding: str
    move: Move  # that mends it
    is_sure: bool
    needs_force: bool = False


def find_mix_ups(project: Project) -> list[MixUp]:
    """Merges first: until they are parted, nothing sure can be said of their stations."""
    stock = Stock(project, ())
    merges = list(_merges(stock))
    merged = {each.move.old for each in merges}
    splits = {frozenset(each.move[:2]): each for each in reversed(list(_splits(stock)))}
    return merges + [
        each._replace(is_sure=each.is_sure and merged.isdisjoint(each.move[:2]))
        for each in sorted(splits.values())
    ]


def _splits(stock: Stock) -> Iterator[MixUp]:
    def verdict(move: Move) -> Verdict:
        return Gauge.stored(stock, move.old).likeness_to(Gauge.stored(stock, move.new))

    listed = stock.project.listed_stations
    for move in aliased(stock.project, stock.with_values):
        if not (found := verdict(move)).is_other or move.old not in listed:
            but = f", but {found.reason}" if found.is_other else ""
            finding = f"{move.old!r} is an alias of {move.new!r}{but}"
            yield MixUp(finding, move, is_sure=False, needs_force=found.is_other)
    for ids in _grouped((station_key(each), each) for each in {*stock.with_values, *listed}):
        new = min(ids, key=lambda each: (each not in listed, each.isupper(), each))
        for move in (Move(old, new) for old in ids if old != new and old in stock.with_values):
            if not verdict(move).is_other:
                yield MixUp(f"{move.old!r} and {new!r} are spellings of one name", move, True)
    places = ((position_of(each), id_) for id_, each in stock.project.stations().items())
    spots = ((f"{at[0]:.3f} {at[1]:.3f}", id_) for at, id_ in places if at)
    for ids in _grouped(each for each in spots if each[1] in stock.with_values):
        for new, old in combinations(ids, 2):
            one, other = Gauge.stored(stock, old), Gauge.stored(stock, new)
            is_alike = any(
                len(one.rows[e]) and len(other.rows[e]) for e in one.rows.keys() & other.rows
            )
            if is_alike and not one.likeness_to(other).is_other:
                finding = f"{old!r} and {new!r} lie on one spot, and no values tell them apart"
                yield MixUp(finding, Move(old, new), False)


def _grouped(pairs: Iterable[tuple[str, str]]) -> list[list[str]]:
    groups = defaultdict(list)
    for key, station in sorted(pairs):
        groups[key].append(station)
    return [ids for ids in groups.values() if len(ids) > 1]


@dataclass
class _Files:
    """Those of a station's files that are of one gauge."""

    gauge: Gauge = field(default_factory=Gauge)
    entries: list[Ingest] = field(default_factory=list)


def _merges(stock: Stock) -> Iterator[MixUp]:
    """The originals are read again, of the stations that took several files unchecked."""
    lake = stock.project.lake
    entries, unchecked = in_force(lake.originals.log()), defaultdict(set)
    for entry in (each for each in entries if each.format == 1):
        for station in entry.stations:  # a service's downloads are all of one gauge
            unchecked[station].add(entry.source if entry.remote else str(entry.number))
    last = {s: e.number for e in entries for s in e.stations if len(unchecked[s]) > 1}
    kept, gauges = KeptFiles(lake), defaultdict[str, list[_Files]](list)
    for entry in (each for each in entries if each.stations & last.keys()):
        contents = kept.contents(entry)
        for station in sorted(entry.stations & last.keys()):
            _sort_in(gauges[station], station, entry, contents)
            if entry.number == last[station]:
                yield from _parted(stock, station, gauges.pop(station))


def _sort_in(groups: list[_Files], station: str, entry: Ingest, contents: Contents) -> None:
    own = {
        p._replace(station=""): rows for p, rows in contents.rows.items() if p.station == station
    }
    if contents.reading.satellite or all(variable_named(each.variable).is_index for each in own):
        return
    header = next(each for each in contents.reading.stations if each.id == station)
    given = Gauge([position] if (position := position_of(header)) else [], own)
    verdicts = ((given.likeness_to(each.gauge, trust_spot=True), each) for each in groups)
    alike = [(verdict.likeness, each) for verdict, each in verdicts if not verdict.is_other]
    group = max(alike, key=lambda each: each[0])[1] if alike else _Files()
    if not alike:
        groups.append(group)
    group.entries.append(entry)
    group.gauge.positions += [each for each in given.positions if each not in group.gauge.positions]
    for partition, rows in own.items():
        merged = merge(partition, group.gauge.rows.get(partition), rows, contents.reading, entry)
        group.gauge.rows[partition] = measured(merged.rows)


def _parted(stock: Stock, station: str, groups: list[_Files]) -> Iterator[MixUp]:
    """The gauge at the place that `stations.csv` gives keeps the id, or else the first."""
    listed = position_of(stock.project.listed_stations.get(station))
    keeps = max(groups, key=lambda e: judge(listed, e.gauge.positions, ()).likeness, default=None)
    for group in groups:
        if keeps and group is not keeps:
            first, verdict = group.entries[0], group.gauge.likeness_to(keeps.gauge)
            if not verdict.is_other:
                continue
            new = f"{station} ({PurePosixPath(first.member or first.name).stem})"
            names = [each.entries[0].name for each in groups]
            if stock.called(new) or names.count(first.name) > 1:
                new = f"{station} ({first.number})"
            is_sure = verdict.likeness is Likeness.ELSEWHERE
            kind = "another gauge" if is_sure else "another gauge, or a correction,"
            yield MixUp(
                f"{station!r} holds {kind} from {first.source}: {verdict.reason}",
                Move(station, new, tuple(each.number for each in group.entries)),
                is_sure,
            )
