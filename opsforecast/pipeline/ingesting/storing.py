"""Storing files in their order, each whole or not at all, with the work spread over the cores."""

import json
import logging
import time
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.lake.ingests import Ingest
from opsforecast.lake.originals import checksum
from opsforecast.lake.store import FORMAT_VERSION
from opsforecast.pipeline.ingesting.ahead import Ahead
from opsforecast.pipeline.ingesting.batch import Batch
from opsforecast.pipeline.ingesting.deliveries import Delivery, Receipt, summed_up
from opsforecast.pipeline.ingesting.preparing import Intent, Prepared, Work, prepare
from opsforecast.pipeline.project import Project, timestamp
from opsforecast.pipeline.workers import usable_cores
from opsforecast.readers import Member, members
from opsforecast.readers.outside import holds_forecasts

__all__ = ["Delivery", "Ingester", "Intent", "Receipt"]

log = logging.getLogger(__name__)

# Another process takes a second to start: that pays for many files, or once a few have been slow.
_MANY, _FEW, _SLOW_SECONDS = 32, 4, 0.5
_MOST_AHEAD, _MOST_BYTES_AHEAD = 64, 2**27
_PROGRESS_SECONDS = 5.0


@dataclass
class _Parcel:
    """A delivery on its way: one file, or the members of an archive."""

    source: str
    content: bytes = b""
    archive: Ingest | None = None  # its entry, until that is logged with its first member
    receipts: list[Receipt] = field(default_factory=list)
    is_unpacked: bool = False
    waiting: int = 0


class Ingester:
    """Needs the run lock. The lake ends up the same on any number of cores."""

    def __init__(
        self, project: Project, intent: Intent | None = None, *, is_helped: bool = False
    ) -> None:
        """`is_helped` says that another process has been started already."""
        self.project = project
        self._intent = intent or Intent()
        self._helpers = (project.config.compute.workers or usable_cores()) - 1
        self._is_helped = is_helped
        self._ahead: Ahead | None = None
        self._parcels: deque[_Parcel] = deque()
        self._queue: deque[tuple[_Parcel, Work]] = deque()
        self._queued_sources: Counter[str] = Counter()
        self._changed: set[str] = set()  # keys of stations, since work began ahead
        self._number = self._read = self._total = 0
        self._batch = Batch(project)
        self._told = self._began = time.monotonic()

    def add(self, delivery: Delivery) -> Receipt:
        (receipts,) = self.add_all([delivery])
        return receipts[-1]

    def add_all(
        self, arrivals: Iterable[Delivery | Receipt], total: int = 0
    ) -> Iterator[list[Receipt]]:
        """The receipts of each, in order, once it is safely stored. A receipt is passed on."""
        self._read, self._total, self._began = 0, total, time.monotonic()
        try:
            for count, arrival in enumerate(arrivals, 1):
                for _ in self._unpack(arrival):
                    while self._is_far_enough_ahead():
                        self._take_next()
                    self._tell(count)
                    yield from self._finished()
            if self._ahead:  # the helpers have work for as long as this takes, and later none
                yield from self._finished(all_=True)
            while self._queue:
                self._take_next()
            yield from self._finished(all_=True)
        finally:
            if self._ahead:
                self._ahead.close()
            self._ahead = None

    def _unpack(self, arrival: Delivery | Receipt) -> Iterator[None]:
        """Queue its files, pausing after each."""
        if isinstance(arrival, Delivery) and holds_forecasts(arrival.content):
            # Only now, since its statistics would be a fifth of every ingest's start-up.
            from opsforecast.pipeline.ingesting.outside import ingest_forecasts

            while self._queue:  # the files before it may give the stations' positions
                self._take_next()
            self._batch.commit()
            arrival = ingest_forecasts(self.project, arrival, again=self._intent.again)
        self._parcels.append(parcel := _Parcel(arrival.source))
        if isinstance(arrival, Receipt):
            parcel.receipts.append(arrival)
        elif self._is_known(whole := _entry(arrival, self._intent), arrival):
            parcel.receipts.append(Receipt(arrival.source, "unchanged"))
        else:
            parcel.content = arrival.content
            try:
                for member in members(arrival.content, arrival.name, arrival.options):
                    self._enqueue(parcel, whole, member, arrival)
                    yield
            except ReadError as error:
                parcel.receipts.append(Receipt(arrival.source, "refused", str(error)))
        parcel.is_unpacked = True
        yield

    def _is_known(self, ingest: Ingest, delivery: Delivery) -> bool:
        """An old file must not undo a correction, and a source offers an undone one every night."""
        past = self._batch.past
        while self._queued_sources[ingest.source]:  # what is known depends on that one
            self._take_next()
        is_undone = bool(delivery.key) and past.was_undone(ingest)
        return is_undone or (not self._intent.again and past.has_seen(ingest))

    def _enqueue(self, parcel: _Parcel, whole: Ingest, member: Member, delivery: Delivery) -> None:
        ingest = whole
        if member.name:
            source, sha256 = f"{whole.source}: {member.name}", checksum(member.content)
            ingest = replace(whole, source=source, sha256=sha256, member=member.name)
            if not member.fault and self._is_known(ingest, delivery):
                parcel.receipts.append(Receipt(source, "unchanged"))
                return
            ingest = replace(ingest, archive=self._archive_number(parcel, whole))
        ingest = replace(ingest, number=self._next_number())
        work = Work(ingest, member, self._batch.past.copies(ingest), self._intent)
        if not self._ahead and self._helpers and self._is_much_work():
            self._ahead, self._changed = Ahead(self._batch.stock, self._helpers), set()
        if self._ahead:
            self._ahead.start(work)
        self._queue.append((parcel, work))
        self._queued_sources[ingest.source] += 1
        parcel.waiting += 1

    def _is_much_work(self) -> bool:
        is_slow = time.monotonic() - self._began > _SLOW_SECONDS
        return self._total >= _MANY or (self._read >= _FEW and (is_slow or self._is_helped))

    def _archive_number(self, parcel: _Parcel, whole: Ingest) -> int:
        if kept := [each for each in self._batch.past.copies(whole) if each.is_archive]:
            return kept[-1].number
        if not parcel.archive:
            number = self._next_number()
            parcel.archive = replace(whole, number=number, archive=number)
        return parcel.archive.number

    def _next_number(self) -> int:
        self._number = max(self._number, self._batch.past.last_number) + 1
        return self._number

    def _is_far_enough_ahead(self) -> bool:
        size = sum(len(work.member.content) for _, work in self._queue)
        return len(self._queue) > (_MOST_AHEAD if self._ahead else 0) or size > _MOST_BYTES_AHEAD

    def _take_next(self) -> None:
        parcel, work = self._queue.popleft()
        prepared = self._prepared(work)
        ingest, receipt = prepared.ingest, prepared.receipt
        if cause := self._batch.conflict(ingest):
            place = ", ".join(filter(None, [ingest.name, ingest.member]))
            receipt = Receipt(ingest.source, "refused", str(ReadError(cause, file=place)))
        if not receipt.problem:
            self._accept(parcel, prepared)
        if ingest.number == self._number > self._batch.past.last_number:
            self._number -= 1  # it was not used
        parcel.receipts.append(receipt)
        parcel.waiting -= 1
        self._queued_sources[ingest.source] -= 1
        self._read += 1

    def _prepared(self, work: Work) -> Prepared:
        batch = self._batch
        prepared = self._ahead.take(work.ingest.number, batch.stock) if self._ahead else None
        if prepared is None or prepared.consulted & self._changed:
            work = replace(work, copies=batch.past.copies(work.ingest))
            prepared = prepare(batch.stock, work)
        if prepared.consulted & batch.to_be_replayed:
            batch.commit()
            prepared = prepare(batch.stock, work)
        return prepared

    def _accept(self, parcel: _Parcel, prepared: Prepared) -> None:
        batch, ingest = self._batch, prepared.ingest
        batch.add(prepared)
        self._changed |= prepared.consulted
        if not prepared.is_logged:
            return
        if parcel.archive and ingest.archive:
            batch.keep(parcel.archive, parcel.content)
            batch.log(parcel.archive)
            parcel.archive = None
        if not (ingest.member or ingest.amends):
            batch.keep(ingest, parcel.content)
        batch.log(ingest)

    def _finished(self, *, all_: bool = False) -> Iterator[list[Receipt]]:
        if all_ or self._batch.is_due:
            self._batch.commit()
        if not self._batch.is_empty:
            return
        while self._parcels and self._parcels[0].is_unpacked and not self._parcels[0].waiting:
            parcel = self._parcels.popleft()
            yield summed_up(parcel.source, parcel.receipts)

    def _tell(self, count: int) -> None:
        if time.monotonic() - self._told > _PROGRESS_SECONDS:
            self._told = time.monotonic()
            done = count - len({id(parcel) for parcel, _ in self._queue})
            files = (
                f"{done:,} of {self._total:,}" if self._total > 1 else f"{max(done, self._read):,}"
            )
            log.info("Ingested %s files", files)


def _entry(delivery: Delivery, intent: Intent) -> Ingest:
    given = delivery.options.model_dump(
        include=set(ReadingOptions.model_fields), exclude_defaults=True
    )
    return Ingest(
        number=0,
        at=timestamp(),
        source=delivery.source,
        name=delivery.name,
        sha256=checksum(delivery.content),
        options=json.dumps(given, sort_keys=True),
        remote=delivery.remote,
        again=intent.again,
        credit=delivery.credit,
        format=FORMAT_VERSION,
    )
