"""Storing what files gave for one station under another: to rename, join or part stations."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import pandas as pd

from opsforecast.config.stations import STATIONS_NAME
from opsforecast.errors import ConfigError, OpsForecastError
from opsforecast.lake.ingests import Ingest, in_force
from opsforecast.lake.rows import Partition, Rows
from opsforecast.pipeline.ingesting.deliveries import Outcome, Receipt
from opsforecast.pipeline.ingesting.likeness import Verdict, compare_values, judge, measured
from opsforecast.pipeline.ingesting.replay import as_changes, replay, rewrite_history
from opsforecast.pipeline.ingesting.stock import Stock
from opsforecast.pipeline.project import Project, suggest
from opsforecast.pipeline.stations import position_of
from opsforecast.quality.positions import Position
from opsforecast.schema.observations import station_key


class Move(NamedTuple):
    old: str
    new: str
    numbers: tuple[int, ...] = ()  # of the log's entries; none for all

    @property
    def words(self) -> list[str]:
        """The command that makes it."""
        files = (word for number in self.numbers for word in ("--ingest", str(number)))
        return ["reassign", self.old, self.new, *files]

    def concerns(self, entry: Ingest) -> bool:
        is_chosen = not self.numbers or entry.number in self.numbers
        return is_chosen and self.old in entry.stations


@dataclass
class Gauge:
    """What is known of one, whatever its id."""

    positions: list[Position] = field(default_factory=list)
    rows: dict[Partition, Rows] = field(default_factory=dict)  # under no station's id

    @classmethod
    def stored(cls, stock: Stock, station: str) -> Self:
        held = stock.partitions.get(station, ())
        rows = {each._replace(station=""): measured(stock.rows(each)) for each in held}
        return cls(stock.positions(station), rows)

    def likeness_to(self, other: "Gauge", *, trust_spot: bool = False) -> Verdict:
        both = sorted(self.rows.keys() & other.rows.keys())
        compared = (compare_values(other.rows[e], self.rows[e], e.variable) for e in both)
        position = self.positions[-1] if self.positions else None
        return judge(position, other.positions, compared, trust_spot=trust_spot)


def reassign(project: Project, move: Move, *, force: bool = False) -> int:
    """Returns how many files gave the values that moved. Needs the run lock."""
    stock = Stock(project, ())
    entries = list(filter(move.concerns, in_force(project.lake.originals.log())))
    _check(stock, move, entries)
    if not force and move.new in stock.with_values:
        moved = (
            _as_given(project, move.old, entries) if move.numbers else Gauge.stored(stock, move.old)
        )
        if (verdict := moved.likeness_to(Gauge.stored(stock, move.new))).is_other:
            raise ConfigError(
                f"{move.old!r} is not {move.new!r}: {verdict.reason}. Choose an id that is free; "
                "only if they are one station, add --force"
            )
    make_moves(project, [move])
    return len(entries)


def _check(stock: Stock, move: Move, entries: Sequence[Ingest]) -> None:
    if unknown := set(move.numbers) - {each.number for each in entries}:
        raise ConfigError(
            f"ingest {min(unknown)} gave nothing of {move.old!r}; `export ingests` lists what did"
        )
    if not entries:
        hint = suggest(move.old, stock.with_values)
        raise ConfigError(f"the lake has no station {move.old!r}; {hint}")
    regions = {region.id for region in stock.project.config.regions}
    is_plain = (
        move.new.isprintable() and move.new.split() and move.new == " ".join(move.new.split())
    )
    if not is_plain or move.new in {move.old, *regions}:
        raise ConfigError(f"{move.new!r} cannot be its new id")
    staying = stock.with_values - (set() if move.numbers else {move.old})
    spellings = sorted(each for each in staying if station_key(each) == station_key(move.new))
    if spellings and move.new not in spellings:
        raise ConfigError(f"{move.new!r} is only another spelling of {spellings[0]!r}")


def _as_given(project: Project, station: str, entries: Sequence[Ingest]) -> Gauge:
    replayed = replay(project.lake, entries, lambda each: each.station == station)
    position = position_of(replayed.stations.get(station))
    rows = {each._replace(station=""): measured(rows) for each, rows in replayed.rows.items()}
    return Gauge([position] if position else [], rows)


def make_moves(project: Project, moves: Sequence[Move]) -> None:
    """In one write. The log keeps each change, so that a repair comes to the same end."""
    log, decisions = project.lake.originals.log(), project.lake.observations.decisions()
    entries, changed = in_force(log), set()
    for move in moves:
        changed |= {each.number for each in entries if move.concerns(each)}
        entries = [_moved(each, move) if move.concerns(each) else each for each in entries]
        # A decision is about a value at a time, and so holds only where that value goes.
        carried = decisions[decisions["station"] == move.old].assign(station=move.new)
        decisions = pd.concat([decisions, carried], ignore_index=True)
    changes = (replace(each, amends=each.number) for each in entries if each.number in changed)
    stations = {station for move in moves for station in (move.old, move.new)}
    rewrite_history(project, as_changes(log, changes), stations, decisions)


def _moved(entry: Ingest, move: Move) -> Ingest:
    def new(station: str) -> str:
        return move.new if station == move.old else station

    ids = {own: new(id_) for own, id_ in ({move.old: move.old} | entry.renamed).items()}
    units = {(new(station), variable): unit for (station, variable), unit in entry.units.items()}
    return replace(
        entry,
        series=json.dumps([[*series, unit] for series, unit in sorted(units.items())]),
        stored_as=json.dumps({own: id_ for own, id_ in ids.items() if own != id_}),
    )


def aliased(project: Project, stored: Collection[str]) -> list[Move]:
    """The stations that lie in the lake under what `stations.csv` calls an alias."""
    owners = defaultdict(list)
    for station in project.listed_stations.values():
        for key in set(map(station_key, station.aliases)):
            owners[key].append(station.id)
    pairs = ((old, owners.get(station_key(old), [])) for old in sorted(stored))
    return [Move(old, new) for old, news in pairs if old not in news for new in news]


def follow_aliases(project: Project) -> Iterator[Receipt]:
    """Join what was stored under an id before that became an alias."""
    if not any(each.aliases for each in project.listed_stations.values()):
        return
    moves = aliased(project, set(project.lake.observations.catalogue()["station"]))
    if not moves:
        return
    stock, remarks, fitting = Stock(project, ()), [], defaultdict(list)
    try:
        for move in moves:
            verdict = Gauge.stored(stock, move.old).likeness_to(Gauge.stored(stock, move.new))
            if not verdict.is_other:
                fitting[move.old].append(move)
            elif (
                move.old not in project.listed_stations
            ):  # else it is a namesake, and listed as one
                remarks.append(f"{move.old!r} is not joined to {move.new!r}: {verdict.reason}")
        # An id that others are joined to stays, lest two stations' aliases swap them every night.
        targets = {move.new for move in moves}
        sure = [
            move for move, *others in fitting.values() if not others and move.old not in targets
        ]
        if sure:
            make_moves(project, sure)
    except OpsForecastError as error:
        yield Receipt(
            STATIONS_NAME, "refused", f"{STATIONS_NAME}: an alias cannot be followed: {error}"
        )
        return
    remarks += [f"{move.old!r} is now stored as {move.new!r}" for move in sure]
    if remarks:
        series = len({each[:2] for move in sure for each in stock.partitions[move.old]})
        outcome: Outcome = "amended" if sure else "unchanged"
        yield Receipt(STATIONS_NAME, outcome, series=series, warnings=tuple(remarks))
