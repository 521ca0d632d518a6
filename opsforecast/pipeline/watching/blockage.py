"""Alerting once on a fault that keeps a run from recording alerts: a full disk, a bad setting.

That it was told is noted in the name of an empty file, for which even a full disk has room. Where
the project's folder takes none, the note goes to the temporary folder.
"""

import re
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from opsforecast.config.load import salvage_alert_settings
from opsforecast.errors import OpsForecastError
from opsforecast.files import safe_name
from opsforecast.lake.operations import AlertRecord
from opsforecast.notify import Outbox, channel_count, compose_digest, send_to_channels
from opsforecast.pipeline.project import Project, timestamp
from opsforecast.schema.alerts import Alert, AlertKind

_REMINDER_SECONDS = 7 * 86400


def announce_blockage(folder: Path, alert: Alert) -> None:
    # The same fault may name another draft or another count of bytes each time.
    name = _prefix(folder) + safe_name(re.sub(r"[0-9a-f]*\d[0-9a-f]*", "", alert.message))[-10:]
    for note in _notes(folder):
        with suppress(OSError):
            if note.name == name and time.time() - note.stat().st_mtime < _REMINDER_SECONDS:
                return
    if not _tell(folder, alert):
        return
    _forget(folder)
    for place in _places(folder):
        with suppress(OSError):
            (place / name).touch(exist_ok=False)
            return


def end_blockage(project: Project, run: str) -> bool:
    """Put a fault that is over on record, for a digest to tell; returns whether there was one."""
    if not _notes(project.folder):
        return False
    alert = Alert(AlertKind.RUN_FAILED, run, "a fault kept runs from using the project")
    now, operations = timestamp(), project.lake.operations
    ended = AlertRecord(alert, project.this_month(), now, now, mailed="open", pushed="open")
    operations.write_alerts([*operations.alerts(), ended])
    _forget(project.folder)
    return True


def _tell(folder: Path, alert: Alert) -> bool:
    """Whether it reached anybody."""
    config = salvage_alert_settings(folder)
    language = config.operator.language
    run = f"{alert.subject} in {folder.resolve().name}"
    digest = compose_digest([alert], [], still_open=0, run=run, language=language)
    told = len(send_to_channels(digest)) < channel_count()
    with suppress(OSError, OpsForecastError), tempfile.TemporaryDirectory() as spare:
        outbox = Outbox(Path(spare), config.mail)
        outbox.post("failure", digest, config.alerts.recipients)
        told |= bool(outbox.deliver().sent)
    return told


def _prefix(folder: Path) -> str:
    return f".opsforecast-fault-{safe_name(str(folder.resolve()))[-10:]}-"


def _places(folder: Path) -> list[Path]:
    with suppress(OSError):  # no temporary folder has room
        return [folder, Path(tempfile.gettempdir())]
    return [folder]


def _notes(folder: Path) -> list[Path]:
    return [note for place in _places(folder) for note in place.glob(f"{_prefix(folder)}*")]


def _forget(folder: Path) -> None:
    for note in _notes(folder):
        with suppress(OSError):
            note.unlink()
