"""Every file of one source, whatever becomes of the others."""

from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path

from opsforecast.config.sources import NetworkSettings, Source
from opsforecast.errors import SourceError
from opsforecast.sources.client import Client, is_down, open_client
from opsforecast.sources.local import read_files
from opsforecast.sources.power import power_record
from opsforecast.sources.replies import RequestError
from opsforecast.sources.results import Download, Failure
from opsforecast.sources.services import RemoteFile, remote_files


def fetch(
    source: Source,
    network: NetworkSettings,
    *,
    project_folder: Path,
    validators: Mapping[str, dict[str, str]],
    today: date,
) -> Iterator[Download | Failure]:
    """One result a file, as it arrives; one failure for all that are left when a host is down.

    `validators` maps each key to what its last stored download returned.
    """
    if source.path:
        yield from read_files(source, project_folder, network.max_megabytes)
        return
    try:
        files = remote_files(source, network)
        with open_client(network, project_folder) as client:
            for done, file in enumerate(files, start=1):
                yield _download(client, file, source, validators.get(file.key, {}), today)
                if (left := len(files) - done) and is_down(file.url):
                    reason = f"the server is down, so {left} more stations were not tried"
                    yield Failure(source.name, reason, transient=True)
                    return
    except SourceError as error:
        yield Failure(source.name, str(error), transient=False)


def _download(
    client: Client, file: RemoteFile, source: Source, known: dict[str, str], today: date
) -> Download | Failure:
    try:
        content, validators = (
            power_record(client, file.url, file.key, source.power, known, today)
            if source.power
            else client.get(file.url, known)
        )
    except RequestError as error:
        return Failure(file.key, str(error), error.transient)
    return Download(file.key, file.name, content, source.reading_options, validators, remote=True)
