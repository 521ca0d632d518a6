"""Where files come from: the command line, the inbox and the configured sources."""

from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path

from opsforecast.config.reading import ReadingOptions
from opsforecast.config.sources import Source
from opsforecast.errors import ReadError
from opsforecast.files import legible
from opsforecast.lake.operations import DownloadRecord
from opsforecast.lake.originals import checksum
from opsforecast.pipeline.ingesting.deliveries import Delivery, Receipt
from opsforecast.pipeline.ingesting.identity.aliases import follow_aliases
from opsforecast.pipeline.ingesting.storing import Ingester
from opsforecast.readers import read_path
from opsforecast.sources import Download, Failure, fetch


def ingest_files(
    ingester: Ingester, paths: Sequence[Path], options: ReadingOptions
) -> Iterator[Receipt]:
    yield from follow_aliases(ingester.project)
    for receipts in ingester.add_all((_from_file(path, options) for path in paths), len(paths)):
        yield from receipts


def ingest_inbox(ingester: Ingester, options: ReadingOptions) -> Iterator[Receipt]:
    """A stored file leaves the inbox, since the lake keeps it; a refused one moves aside."""
    yield from follow_aliases(ingester.project)
    inbox = ingester.project.lake.inbox
    waiting = inbox.waiting()
    stored = ingester.add_all((_from_file(path, options) for path, _ in waiting), len(waiting))
    for receipts, (path, version) in zip(stored, waiting, strict=True):
        inbox.clear(path, version, refusal=receipts[-1].problem)
        yield from receipts


def _from_file(path: Path, options: ReadingOptions) -> Delivery | Receipt:
    name = legible(path.name)
    try:
        return Delivery(name, read_path(path), options)
    except ReadError as error:
        return Receipt(name, "refused", legible(str(error)))


def ingest_source(ingester: Ingester, source: Source) -> Iterator[Receipt]:
    project = ingester.project
    if source.nmme:
        from opsforecast.pipeline.ingesting.nmme import ingest_nmme  # slow to import

        yield from ingest_nmme(project, source)
        return
    before = project.lake.operations.downloads()
    # With other reading options an unmodified file must be fetched, and read, again.
    settings = checksum(source.model_dump_json().encode())
    known = {key: each for key, each in before.items() if each.settings == settings}
    replies = fetch(
        source,
        project.config.network,
        project_folder=project.folder,
        validators={key: each.validators for key, each in known.items()},
        today=project.today(),
    )
    records, awaited = dict(before), deque[dict[str, DownloadRecord]]()

    def arrival(reply: Download | Failure) -> Delivery | Receipt:
        awaited.append(record := _record(reply, settings))
        is_same = any(
            key in known and known[key].sha256 == new.sha256 for key, new in record.items()
        )
        return _from_reply(reply, source, is_same=is_same)

    for receipts in ingester.add_all(map(arrival, replies)):
        record = awaited.popleft()
        if not receipts[-1].problem:
            records |= record
        yield from receipts
    if records != before:
        project.lake.operations.write_downloads(records)


def _record(reply: Download | Failure, settings: str) -> dict[str, DownloadRecord]:
    if isinstance(reply, Failure) or reply.content is None or not reply.remote:
        return {}
    return {legible(reply.key): DownloadRecord(checksum(reply.content), settings, reply.validators)}


def _from_reply(reply: Download | Failure, source: Source, *, is_same: bool) -> Delivery | Receipt:
    if isinstance(reply, Failure):
        problem = f"{reply.key}: {reply.reason}"
        return Receipt(reply.key, "unreachable", problem, transient=reply.transient)
    key, name = legible(reply.key), legible(reply.name)
    if reply.content is None or is_same:
        return Receipt(key, "unchanged")
    return Delivery(name, reply.content, reply.options, key, reply.remote, source.credit)
