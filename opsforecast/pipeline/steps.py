"""The steps of a run, each with the alerts that it raises and ends. The flows order them."""

from collections.abc import Iterable

import pandas as pd

from opsforecast.config.bulletin import BulletinSettings
from opsforecast.errors import OpsForecastError
from opsforecast.periods import Frequency
from opsforecast.pipeline.ingesting.storing import Receipt
from opsforecast.pipeline.issuing.draft import Draft
from opsforecast.pipeline.issuing.live import live_outcomes
from opsforecast.pipeline.issuing.schedule import owed_issue
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.publishing.bulletins import publish
from opsforecast.pipeline.run import Run
from opsforecast.pipeline.upkeep.repair import repair_lake
from opsforecast.pipeline.watching import conditions
from opsforecast.pipeline.watching.alerting import outbox
from opsforecast.pipeline.watching.outside import outside_alerts
from opsforecast.plurals import counted
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.schema.results import Issue, Reason, Status


def mend_lake(run: Run) -> None:
    command = run.project.command("doctor")
    repairs = repair_lake(run.project)
    alerts = [
        Alert(AlertKind.DAMAGED_FILE, each.path, f"damaged, and {each.outcome}", command=command)
        for each in repairs
    ]
    run.report(alerts, [AlertKind.DAMAGED_FILE])


def note_receipts(run: Run, receipts: Iterable[Receipt]) -> None:
    for receipt in receipts:
        earlier = run.receipts.get(receipt.source)
        # A second try finds nothing new in what the first one stored.
        if not (earlier and earlier.outcome == "stored" and receipt.outcome == "unchanged"):
            run.receipts[receipt.source] = receipt


def report_intake(run: Run, *, all_sources: bool) -> None:
    project = run.project
    problems = [receipt for receipt in run.receipts.values() if receipt.problem]
    run.failures += [each.problem for each in problems if each.outcome == "refused"]
    run.losses += [each.problem for each in problems if each.outcome == "unreachable"]
    # An inbox file's alert lasts for as long as the file lies aside.
    aside = project.lake.inbox.refused()
    files = [
        Alert(AlertKind.REFUSED_FILE, path.name, why, command=project.command("ingest", str(path)))
        for path, why in aside.items()
    ]
    run.report(files, [AlertKind.REFUSED_FILE])
    sources = [
        Alert(AlertKind.DEAD_SOURCE, each.source, each.problem, command=project.command("ingest"))
        for each in problems
        if each.problem not in aside.values()
    ]
    run.report(sources, [AlertKind.DEAD_SOURCE] if all_sources else [])


def store_issue(run: Run, draft: Draft) -> Issue:
    run.issue, run.revised = draft.store()
    models = run.issue.tables["models"]
    failed = models["reason"].isin([Reason.FIT_ERROR, Reason.TIMED_OUT])
    lost = models[failed & (models["status"] == Status.NONE)]
    run.losses += list(lost["station"] + " " + lost["variable"] + ": " + lost["detail"])
    if draft.is_latest:
        run.report(conditions.model_alerts(run.project, run.issue), conditions.MODEL_KINDS)
    return run.issue


def review_data(run: Run, network: Network) -> None:
    run.report(conditions.data_alerts(network), conditions.DATA_KINDS)
    month = Frequency.MONTHLY.period_of(network.day)
    run.report(outside_alerts(run.project, month), [AlertKind.OUTSIDE_MODEL])


def verify_forecasts(run: Run, network: Network) -> pd.DataFrame:
    outcomes = live_outcomes(network, network.forecast_keys())
    run.project.lake.issues.write_outcomes(outcomes)
    run.report(conditions.drift_alerts(run.project, outcomes), [AlertKind.DRIFT])
    return outcomes


def publish_bulletin(run: Run, settings: BulletinSettings, *, send_revision: bool) -> None:
    """One bulletin that cannot be drawn does not hold back the others."""
    issue = run.issue or run.project.lake.issues.read(run.month)
    subject = f"bulletin {settings.name}"
    try:
        # A rerun mails only on request: the bulletin may be one that is being held back.
        send = run.send and (send_revision or run.flow != "rerun")
        published = publish(run.project, issue, settings, send=send, send_revision=send_revision)
        run.published.append(published)
        if problem := published.problem:
            run.losses.append(f"{subject}: {problem}")
    except (OpsForecastError, OSError) as error:
        problem = str(error)
        run.failures.append(f"{subject}: {problem}")
    command = run.project.command("bulletin", "--issue", issue.issue)
    alerts = [Alert(AlertKind.BULLETIN_FAILED, subject, problem, command=command)] * bool(problem)
    names = {f"bulletin {each.name}" for each in run.project.config.bulletins} - {subject}
    run.report(alerts, [AlertKind.BULLETIN_FAILED], lambda alert: alert.subject not in names)


def settle_issue(run: Run) -> None:
    """Note that the month's work is done, so that no nightly run makes up for it."""
    if len(run.published) < len(run.project.config.bulletins):
        return
    run.flows_completed.add("monthly")
    # Without mail it is a preview; but once the issue is due, the operator is holding it back.
    if run.send or owed_issue(run.project) == run.month:
        run.project.lake.operations.settle(run.month)


def deliver_mail(run: Run) -> bool:
    """Hand the outbox to the mail server; returns whether nothing is left waiting."""
    delivery = outbox(run.project).deliver()
    message = "; ".join(delivery.problems)
    if delivery.waiting:
        message = f"{counted(delivery.waiting, 'mail')} waiting: {message}"
    alert = Alert(AlertKind.MAIL_WAITING, "outbox", message, command=run.project.command("doctor"))
    run.report([alert] if delivery.waiting or delivery.problems else [], [AlertKind.MAIL_WAITING])
    return not delivery.waiting
