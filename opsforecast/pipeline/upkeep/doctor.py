"""Checks of a project that tell, before the first night, what would go wrong in it."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from opsforecast.bulletin import check_bulletin
from opsforecast.errors import OpsForecastError
from opsforecast.lake.damage import find_damage
from opsforecast.notify import channel_count, check_channels, check_mail
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.watching.references import check_pinned_models, unknown_references

_LOW_DISK_MB = 500


@dataclass(frozen=True)
class Finding:
    verdict: Literal["ok", "note", "fail"]
    topic: str
    message: str


def examine(project: Project) -> Iterator[Finding]:
    config = project.config
    yield _try("configuration", "valid", partial(check_pinned_models, config))
    for settings in config.bulletins:
        check = partial(check_bulletin, settings, project.folder)
        yield _try(f"bulletin {settings.name}", "can be drawn", check)
    yield _disk(project)
    yield from _lake(project)
    yield from _mail(project)


def _try(topic: str, success: str, check: Callable[[], object]) -> Finding:
    try:
        check()
    except (OpsForecastError, OSError) as error:
        return Finding("fail", topic, str(error))
    return Finding("ok", topic, success)


def _disk(project: Project) -> Finding:
    root = project.lake.store.root
    folder = root if root.exists() else project.folder
    free = shutil.disk_usage(folder).free // 10**6
    if free < _LOW_DISK_MB:
        return Finding("fail", "disk", f"only {free} MB are free")
    return _try("disk", f"{free:,} MB free", lambda: tempfile.TemporaryFile(dir=folder).close())


def _lake(project: Project) -> Iterator[Finding]:
    if damage := find_damage(project.lake.store):
        for path in damage:
            yield Finding("fail", "lake", f"{path} is damaged or missing; run `opsforecast repair`")
        return
    yield _try("originals", "all as they came", project.lake.originals.verify)
    network = Network(project)
    count = len(network.forecast_keys())
    yield Finding("ok" if count else "note", "lake", f"sound, with {count:,} series to forecast")
    for place, message in unknown_references(network):
        # Before the first ingest, no name can be found.
        yield Finding("fail" if network.holdings else "note", place, message)
    for file, reason in project.lake.inbox.refused().items():
        yield Finding("note", "inbox", f"{file.name} lies aside: {reason}")


def _mail(project: Project) -> Iterator[Finding]:
    config = project.config
    if config.mail.host:
        readers = [address for each in config.bulletins for address in each.recipients]
        check = partial(check_mail, config.mail, [*config.alerts.recipients, *readers])
        yield _try("mail", f"{config.mail.host} answers, and would take the mail", check)
    else:
        yield Finding("note", "mail", "no server is configured; mail stays in the outbox")
    if (config.mail.host and config.alerts.recipients) or channel_count():
        yield _try("alerts", "have somewhere to go", check_channels)
    else:
        yield Finding("note", "alerts", "reach nobody; set [mail] and alerts.recipients")
