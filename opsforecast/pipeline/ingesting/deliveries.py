"""A file on its way into the lake, and what became of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from opsforecast.config.reading import ReadingOptions
from opsforecast.plurals import counted
from opsforecast.readers import summarise_notes

Outcome = Literal["stored", "amended", "unchanged", "empty", "refused", "unreachable"]

_MOST_NAMED = 20


@dataclass(frozen=True)
class Delivery:
    """A file's bytes, and how they are to be read."""

    name: str
    content: bytes
    options: ReadingOptions
    key: str = ""  # of a configured source
    remote: bool = False
    credit: str = ""

    @property
    def source(self) -> str:
        return self.key or self.name


@dataclass(frozen=True)
class Receipt:
    """What became of one file or download."""

    source: str
    outcome: Outcome
    problem: str = ""
    series: int = 0
    added: int = 0
    corrected: int = 0
    suspect: int = 0  # how many more values await the operator than before
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # notes that a run prints too
    transient: bool = False  # whether another try may succeed

    def __str__(self) -> str:
        if self.outcome == "amended":
            return (
                f"{self.source}: {self.series:,} series read anew, in place of the earlier reading"
            )
        if self.outcome != "stored":
            return self.problem or f"{self.source}: nothing new"
        counts = (
            f"{self.series:,} series, {self.added:,} values added, {self.corrected:,} corrected"
        )
        flags = f", {self.suspect:,} flagged before comparison with neighbours (see `export flags`)"
        return f"{self.source}: {counts}{flags if self.suspect else ''}"


def summed_up(source: str, receipts: Sequence[Receipt]) -> list[Receipt]:
    """A file's receipt. An archive has one for the members taken, and one for those refused."""
    if len(receipts) == 1 and receipts[0].source == source and receipts[0].outcome != "empty":
        return list(receipts)
    taken = [each for each in receipts if not each.problem]
    refused = [each for each in receipts if each.outcome == "refused"]
    # A member without values is worth a note, unless there is no other.
    empty = [each for each in receipts if each.outcome == "empty"]
    if not taken:
        return [_refusal(source, refused or empty)]
    others = [_refusal(f"{source} (members)", refused)] if refused else []
    return [_total(source, [*taken, *empty]), *others]


def _total(source: str, receipts: Sequence[Receipt]) -> Receipt:
    outcomes = {each.outcome for each in receipts}
    best: tuple[Outcome, ...] = ("stored", "amended", "unchanged")

    def once(kind: str) -> tuple[str, ...]:
        places = ((each.source.removeprefix(source).removeprefix(": "), each) for each in receipts)
        return tuple(summarise_notes((p, note) for p, each in places for note in vars(each)[kind]))

    return Receipt(
        source,
        next(outcome for outcome in best if outcome in outcomes),
        series=sum(each.series for each in receipts),
        added=sum(each.added for each in receipts),
        corrected=sum(each.corrected for each in receipts),
        suspect=sum(each.suspect for each in receipts),
        notes=once("notes"),
        warnings=once("warnings"),
    )


def _refusal(source: str, receipts: Sequence[Receipt]) -> Receipt:
    lines = [each.problem for each in receipts[:_MOST_NAMED]]
    if more := receipts[_MOST_NAMED:]:
        lines.append(f"{source}: {counted(len(more), 'more member')} refused")
    return Receipt(source, "refused", "\n".join(lines))
