"""All that one file would change in the lake, worked out without writing, and so on any core."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import pyarrow as pa

from opsforecast.errors import DamagedFileError, ReadError
from opsforecast.lake.corrections import merge
from opsforecast.lake.ingests import Ingest
from opsforecast.lake.rows import Partition, Rows, decode_rows, in_doubt
from opsforecast.lake.store import Pending
from opsforecast.pipeline.ingesting.contents import Contents
from opsforecast.pipeline.ingesting.deliveries import Receipt
from opsforecast.pipeline.ingesting.identity.identifier import Identifier
from opsforecast.pipeline.ingesting.overruled import overruled_months
from opsforecast.pipeline.ingesting.screening import Screener
from opsforecast.pipeline.ingesting.stock import Stock
from opsforecast.readers import Member, NoTableError
from opsforecast.schema.observations import Station, station_key


@dataclass(frozen=True)
class Intent:
    """What the operator says of the files, beyond how to read them."""

    again: bool = False
    correction: bool = False  # they are of the stations that they name, whatever they look like
    rename: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Work:
    ingest: Ingest
    member: Member
    copies: list[Ingest]  # earlier entries for the same bytes
    intent: Intent


@dataclass
class Prepared:
    ingest: Ingest
    receipt: Receipt
    changes: Pending = field(default_factory=Pending)
    catalogue: list[dict[str, Any]] = field(default_factory=list)
    headers: dict[str, Station] = field(default_factory=dict)
    # Keys of station names. It holds for as long as none of these stations changes.
    consulted: set[str] = field(default_factory=set)
    is_logged: bool = False  # and its original kept


@cache
def _reuse_memory() -> None:
    """Each file's arrays would be handed back to the system, and paid for again page by page."""
    pa.set_memory_pool(pa.system_memory_pool())
    bytes(2**24)  # glibc keeps freed blocks up to the size of the largest that it has seen freed


def prepare(stock: Stock, work: Work) -> Prepared:
    _reuse_memory()
    prepared = Prepared(work.ingest, Receipt(work.ingest.source, "unchanged"))
    try:
        _take_in(stock, work, prepared)
    except (ReadError, DamagedFileError) as error:
        receipt = Receipt(work.ingest.source, "refused", str(error))
        if isinstance(error, NoTableError):
            note = f"left out, since {error.cause.split('. ')[0]}"
            receipt = replace(receipt, outcome="empty", notes=(note,))
        return Prepared(work.ingest, receipt, consulted=prepared.consulted)
    return prepared


def _take_in(stock: Stock, work: Work, prepared: Prepared) -> None:
    """The one place where a new file's bytes meet the readers."""
    contents = Contents.read(work.ingest, work.member)
    if twin := _twin(work, contents):
        _amend(twin, contents.describe(work.ingest, twin.renamed), prepared)
    else:
        _Observations(stock, work, prepared).store(contents)


def _twin(work: Work, contents: Contents) -> Ingest | None:
    """An earlier reading of the same part of the same bytes."""

    def part(ingest: Ingest) -> tuple[object, ...]:
        return json.loads(ingest.options).get("sheet"), list(ingest.units)

    copies = () if work.intent.again else reversed(work.copies)
    return next(
        (e for e in copies if part(e) == part(contents.describe(work.ingest, e.renamed))), None
    )


def _amend(twin: Ingest, ingest: Ingest, prepared: Prepared) -> None:
    """The same file with other options was misread before, and that reading must go."""
    prepared.consulted = set(map(station_key, ingest.stations))
    if twin.options != ingest.options:
        prepared.ingest = replace(ingest, amends=twin.number, archive=0)
        prepared.receipt = Receipt(ingest.source, "amended", series=len(ingest.units))
        prepared.is_logged = True


class _Observations:
    def __init__(self, stock: Stock, work: Work, prepared: Prepared) -> None:
        self._stock, self._work, self._prepared = stock, work, prepared
        self._stored = cache(stock.rows)

    def store(self, contents: Contents) -> None:
        prepared, given = self._prepared, self._given_names(contents)
        identifier = Identifier(self._stock, prepared.ingest, contents.renamed(given), self._stored)
        prepared.consulted = identifier.consulted
        prepared.consulted |= set(map(station_key, given))
        found = identifier.ids(correction=self._is_correction())
        ids = found | {own: found.get(new, new) for own, new in given.items()}
        prepared.ingest = contents.describe(prepared.ingest, ids)
        contents = contents.renamed(ids)
        prepared.headers = contents.headers(self._stock.headers, prepared.ingest)
        receipt = self._merge(contents)
        prepared.receipt = replace(
            receipt,
            notes=(*contents.reading.notes, *identifier.notes),
            warnings=(*identifier.warnings, *self._stored_elsewhere(), *self._overruled(contents)),
        )
        prepared.is_logged = receipt.outcome == "stored" or not prepared.ingest.remote

    def _given_names(self, contents: Contents) -> dict[str, str]:
        wanted = {station_key(old): new for old, new in self._work.intent.rename.items()}
        own = (each.id for each in contents.reading.stations)
        return {id_: wanted[station_key(id_)] for id_ in own if station_key(id_) in wanted}

    def _is_correction(self) -> bool:
        work = self._work
        is_known = any(each.options == work.ingest.options for each in work.copies)
        return work.intent.correction or (work.intent.again and is_known)

    def _merge(self, contents: Contents) -> Receipt:
        stock, prepared = self._stock, self._prepared
        if len(decisions := stock.decisions):
            decisions = decisions[decisions["station"].isin(prepared.headers)]
        screener = Screener(stock.project, stock.for_screening(prepared.headers), decisions)
        added = corrected = suspect = 0
        for partition, rows in contents.rows.items():
            stored = self._stored(partition) if stock.has(partition) else None
            merged = merge(partition, stored, rows, contents.reading, prepared.ingest)
            if merged.changed:
                prepared.catalogue.append(screener.write(prepared.changes, partition, merged.rows))
                added, corrected = added + merged.added, corrected + merged.corrected
                before = 0 if stored is None else int(in_doubt(stored).sum())
                suspect += max(prepared.catalogue[-1]["suspect"] - before, 0)
        series = len({(entry["station"], entry["variable"]) for entry in prepared.catalogue})
        outcome: Any = "stored" if series else "unchanged"
        return Receipt(prepared.ingest.source, outcome, "", series, added, corrected, suspect)

    def _stored_elsewhere(self) -> list[str]:
        ours = self._prepared.ingest
        others = (each for each in self._work.copies if each.name == ours.name and each.stations)
        # Not a file from which --station or --sheet picks one station after another.
        renamed = "station_from" in json.loads(ours.options)
        if any(renamed and each.stations.isdisjoint(ours.stations) for each in others):
            return ["it is stored under another id too; `export ingests` shows it, for `undo`"]
        return []

    def _overruled(self, contents: Contents) -> list[str]:
        def rows(partition: Partition) -> Rows:
            content = self._prepared.changes.files.get(partition.path)
            return decode_rows(content) if content else self._stored(partition)

        return list(overruled_months(self._stock, contents.rows, rows))
