"""Where files come from: the command line, the inbox and the configured sources."""

from collections.abc import Iterator
from pathlib import Path

from opsforecast.config.reading import ReadingOptions
from opsforecast.config.sources import Source
from opsforecast.errors import ReadError
from opsforecast.files import legible
from opsforecast.lake.operations import DownloadRecord
from opsforecast.lake.originals import checksum
from opsforecast.pipeline.ingesting.storing import Delivery, Ingester, Receipt
from opsforecast.readers import read_path
from opsforecast.sources import Download, Failure, fetch


def ingest_file(
    ingester: Ingester, path: Path, options: ReadingOptions, *, again: bool = False
) -> Receipt:
    name = legible(path.name)
    try:
        content = read_path(path)
    except ReadError as error:
        return Receipt(name, "refused", legible(str(error)))
    return ingester.add(Delivery(name, content, options), again=again)


def ingest_inbox(ingester: Ingester, options: ReadingOptions) -> Iterator[Receipt]:
    """A stored file leaves the inbox, since the lake keeps it; a refused one moves aside."""
    inbox = ingester.project.lake.inbox
    for path, version in inbox.waiting():
        receipt = ingest_file(ingester, path, options)
        inbox.clear(path, version, refusal=receipt.problem)
        yield receipt


def ingest_source(ingester: Ingester, source: Source) -> Iterator[Receipt]:
    project = ingester.project
    before = project.lake.operations.downloads()
    records = dict(before)
    # With other reading options an unmodified file must be fetched, and read, again.
    settings = checksum(source.model_dump_json().encode())
    validators = {key: each.validators for key, each in before.items() if each.settings == settings}
    for reply in fetch(
        source,
        project.config.network,
        project_folder=project.folder,
        validators=validators,
        today=project.today(),
    ):
        if isinstance(reply, Failure):
            problem = f"{reply.key}: {reply.reason}"
            yield Receipt(reply.key, "unreachable", problem, transient=reply.transient)
        else:
            yield _ingest_download(ingester, reply, source, records, settings)
    if records != before:
        project.lake.operations.write_downloads(records)


def _ingest_download(
    ingester: Ingester,
    reply: Download,
    source: Source,
    records: dict[str, DownloadRecord],
    settings: str,
) -> Receipt:
    if reply.content is None:
        return Receipt(reply.key, "unchanged")
    key, name = legible(reply.key), legible(reply.name)
    delivery = Delivery(name, reply.content, reply.options, key, reply.remote, source.credit)
    if not reply.remote:
        return ingester.add(delivery)
    record, last = (
        DownloadRecord(checksum(reply.content), settings, reply.validators),
        records.get(key),
    )
    known = last is not None and (last.sha256, last.settings) == (record.sha256, record.settings)
    receipt = Receipt(key, "unchanged") if known else ingester.add(delivery)
    if receipt.outcome != "refused":
        records[key] = record
    return receipt
