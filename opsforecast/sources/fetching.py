"""Every file of one source, whatever becomes of the others."""

from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path

import requests

from opsforecast.config.sources import NetworkSettings, Source
from opsforecast.errors import SourceError
from opsforecast.sources.client import Client, is_down
from opsforecast.sources.local import read_files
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
        files = remote_files(source, network, today)
        ca_bundle = _ca_bundle(network, project_folder)
    except SourceError as error:
        yield Failure(source.name, str(error), transient=False)
        return
    with requests.Session() as session:
        client = Client(session, network, ca_bundle)
        for done, file in enumerate(files, start=1):
            # POWER is asked for a longer span each night, of which old validators say nothing.
            known = {} if source.power else validators.get(file.key, {})
            yield _download(client, file, source, known)
            if done < len(files) and is_down(file.url):
                reason = f"the server is down, so {len(files) - done} more stations were not tried"
                yield Failure(source.name, reason, transient=True)
                return


def _ca_bundle(network: NetworkSettings, project_folder: Path) -> Path | None:
    if not network.ca_bundle:
        return None
    path = project_folder / network.ca_bundle
    if not path.exists():
        raise SourceError(f"network.ca_bundle names {path}, which does not exist")
    return path


def _download(
    client: Client, file: RemoteFile, source: Source, known: Mapping[str, str]
) -> Download | Failure:
    try:
        content, validators = client.get(file.url, known)
    except RequestError as error:
        return Failure(file.key, str(error), error.transient)
    return Download(file.key, file.name, content, source.reading_options, validators, remote=True)
