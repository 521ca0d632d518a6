"""Storing what files gave for one station under another: to rename, join or part stations."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import pandas as pd

from opsforecast.errors import ConfigError
from opsforecast.lake.ingests import Ingest, in_force
from opsforecast.lake.rows import Partition, Rows
from opsforecast.lake.watch import read_break_decisions, write_break_decisions
from opsforecast.pipeline.ingesting.identity.likeness import (
    Verdict,
    compare_values,
    judge,
    measured,
)
from opsforecast.pipeline.ingesting.replay import as_changes, replay, rewrite_history
from opsforecast.pipeline.ingesting.stock import Stock
from opsforecast.pipeline.project import Project, suggest
from opsforecast.pipeline.stations import position_of
from opsforecast.quality.positions import Position
from opsforecast.schema.breaks import Action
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
    renamed = _carry_break_decisions(project, moves)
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
    if renamed:  # or their decisions would hit the next gauge to be given that id
        taken = read_break_decisions(project.lake.store)
        write_break_decisions(project.lake.store, (e for e in taken if e.station not in renamed))


def _carry_break_decisions(project: Project, moves: Sequence[Move]) -> set[str]:
    """They go with a renamed record, whose old id is returned.

    On a joined or parted one they would hit other values.
    """
    decisions = read_break_decisions(project.lake.store)
    stored, carried = set(project.lake.observations.catalogue()["station"]), []
    for move in moves:
        if not move.numbers and move.new not in stored:
            carried += [replace(e, station=move.new) for e in decisions if e.station == move.old]
            stored.add(move.new)
            continue
        for each in decisions + carried:
            if (
                each.station in move[:2]
                and each.action is not Action.CONFIRM
                and not each.undone_at
            ):
                series = ("--station", each.station, "--variable", each.variable)
                raise ConfigError(
                    f"{each.station!r} has a decision to {each.action} some months, which may no "
                    f"longer fit; first run `{project.command('breaks', 'undo', *series)}`"
                )
    if carried:
        # The old id keeps its own until its values have gone; the new one's are of no record.
        others = (each for each in decisions if each.station not in {e.station for e in carried})
        write_break_decisions(project.lake.store, [*others, *carried])
    return {move.old for move in moves if any(each.station == move.new for each in carried)}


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
