"""Keeping the list of open alerts, and telling the operator when one starts and when it ends."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from typing import Literal

from opsforecast.lake.operations import AlertRecord
from opsforecast.lake.originals import checksum
from opsforecast.notify import Mail, Outbox, channel_count, compose_digest, send_to_channels
from opsforecast.pipeline.project import Project, timestamp
from opsforecast.schema.alerts import Alert, AlertKind


def outbox(project: Project) -> Outbox:
    return Outbox(project.folder / "outbox", project.config.mail)


def reconcile(
    project: Project,
    issue: str,
    found: Iterable[Alert],
    looked_for: Collection[AlertKind] = (),
    among: Callable[[Alert], bool] = lambda _: True,
) -> list[Alert]:
    """Open the alerts that are new, and return them. Close those looked for and not found."""
    new = {(alert.kind, alert.subject): alert for alert in found}
    now = timestamp()
    records = []
    for record in project.lake.operations.alerts():
        if record.state == "open":
            if still := new.pop((record.alert.kind, record.alert.subject), None):
                record = replace(record, alert=still)
            elif record.alert.kind in looked_for and among(record.alert):
                record = replace(record, closed_at=now)
        records.append(record)
    records += [AlertRecord(alert, issue, now) for alert in new.values()]
    project.lake.operations.write_alerts(records)
    return list(new.values())


def announce(project: Project, run: str) -> list[str]:
    """Post one digest of all that is not yet told; returns the channels' problems."""
    operations = project.lake.operations
    records, language = operations.alerts(), project.config.operator.language
    if news := _news(records, "mailed", run, language):
        outbox(project).post(*news, project.config.alerts.recipients)
        records = [replace(record, mailed=record.state) for record in records]
        operations.write_alerts(records)
    if not (news := _news(records, "pushed", run, language)):
        return []
    problems = send_to_channels(news[1])
    # Try again only if no channel took it: one dead address must not make the others repeat.
    if len(problems) < max(channel_count(), 1):
        operations.write_alerts([replace(record, pushed=record.state) for record in records])
    return problems


def deliver_digest(project: Project, run: str) -> list[str]:
    """Returns why it will reach nobody, which the channels are told. Waiting mail is an alert."""
    delivery = outbox(project).deliver()
    if delivery.sent or delivery.waiting or not delivery.problems:
        return []
    message, command = "; ".join(delivery.problems), project.command("doctor")
    alert = Alert(AlertKind.MAIL_WAITING, "alerts.recipients", message, command=command)
    language = project.config.operator.language
    send_to_channels(compose_digest([alert], [], still_open=0, run=run, language=language))
    return delivery.problems


def _news(
    records: list[AlertRecord], told: Literal["mailed", "pushed"], run: str, language: str
) -> tuple[str, Mail] | None:
    """The digest of what has changed since it was last told, and its key in the outbox."""
    news = [record for record in records if getattr(record, told) != record.state]
    # One that came and went between two digests is still worth knowing of.
    started = [record.alert for record in news if not getattr(record, told)]
    ended = [record.alert for record in news if record.state == "closed"]
    # A station's change of state is news once; that the news has aged is none.
    ended = [alert for alert in ended if alert.kind != AlertKind.STATION_STATE]
    if not (started or ended):
        return None
    still_open = sum(getattr(record, told) == record.state == "open" for record in records)
    # The same news has the same key, so a run that dies right after posting does not repeat it.
    identity = [(each.alert.subject, each.opened_at, each.closed_at) for each in news]
    key = f"alerts/{checksum(repr(identity).encode())}"
    return key, compose_digest(started, ended, still_open=still_open, run=run, language=language)
