"""The tasks that the flows are made of. Only those that use the network are retried."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from typing import Any, ParamSpec

from prefect import Task
from prefect.cache_policies import NO_CACHE

from opsforecast.config.bulletin import BulletinSettings
from opsforecast.config.sources import Source
from opsforecast.errors import DeliveryError, SourceError
from opsforecast.flows.artifacts import say, show_forecasts, show_intake, show_issue, show_table
from opsforecast.flows.outlook import show_outlook
from opsforecast.pipeline import steps
from opsforecast.pipeline.ingesting.intake import ingest_inbox, ingest_source
from opsforecast.pipeline.ingesting.screening import screen_again
from opsforecast.pipeline.ingesting.storing import Ingester
from opsforecast.pipeline.issuing import live
from opsforecast.pipeline.issuing.draft import Draft
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.outlooks import keeping
from opsforecast.pipeline.run import Run
from opsforecast.plurals import counted

_MOST_WARNINGS = 10  # the artifact has them all

P = ParamSpec("P")


def _task(name: str, **options: Any) -> Callable[[Callable[P, None]], Task[P, None]]:
    """A task whose runs carry its name, without the random letters that Prefect would add."""
    options = {"task_run_name": name, **options}
    return lambda function: Task(function, name=name, cache_policy=NO_CACHE, **options)


@_task("Check the lake")
def mend_lake(run: Run) -> None:
    steps.mend_lake(run)


@_task("Ingest the inbox")
def take_inbox(run: Run) -> None:
    steps.note_receipts(run, ingest_inbox(Ingester(run.project), run.project.config.inbox))


@_task("Ingest a source", task_run_name="Ingest {source.name}", retries=1, retry_delay_seconds=5)
def take_source(run: Run, source: Source) -> None:
    receipts = list(ingest_source(Ingester(run.project), source))
    steps.note_receipts(run, receipts)
    if passing := [receipt.problem for receipt in receipts if receipt.transient]:
        raise SourceError(passing[0])


@_task("Quality control")
def control_quality(run: Run, *, all_sources: bool) -> None:
    screen_again(run.project)
    steps.report_intake(run, all_sources=all_sources)
    show_intake(run)
    if delivered := [r for r in run.receipts.values() if not r.problem]:
        added = sum(receipt.added + receipt.corrected for receipt in delivered)
        suspect = sum(receipt.suspect for receipt in delivered)
        doubts = f", {suspect:,} in doubt (see `opsforecast export flags`)" if suspect else ""
        news = counted(added, "new or corrected value") if added else "nothing new"
        say(f"Read {counted(len(delivered), 'file')}: {news}{doubts}")
    for warning in [each for receipt in delivered for each in receipt.warnings][:_MOST_WARNINGS]:
        say(warning)


def ingest(run: Run, sources: Sequence[Source]) -> None:
    take_inbox(run)
    for source in sources:
        with suppress(SourceError):  # it is an alert by the next step
            take_source(run, source)
    control_quality(run, all_sources=len(sources) == len(run.project.config.sources))


@_task("Store the issue")
def store_issue(run: Run, draft: Draft) -> None:
    show_issue(steps.store_issue(run, draft))


@_task("Look for stale and suspect data")
def review_data(run: Run, network: Network) -> None:
    steps.review_data(run, network)


@_task("Verify issued forecasts")
def verify_forecasts(run: Run, network: Network) -> None:
    if len(outcomes := steps.verify_forecasts(run, network)):
        columns = ["station", "variable", "issued", "period", "observed", "q10", "q50", "q90"]
        recent = outcomes[outcomes["lead"] == 1].sort_values("period", ascending=False)
        show_table("verification", "Issued forecasts and what happened", recent[columns])


@_task("Update forecasts")
def update_forecasts(run: Run, network: Network) -> None:
    issues = run.project.lake.issues
    if (latest := issues.latest()) and (issue := issues.read_if_whole(latest)):
        updated = live.update_forecasts(network, issue)
        show_forecasts("updates", f"Forecasts updated from the models of {latest}", updated)


@_task("Store the issue's outlook")
def outlook_of_issue(run: Run, draft: Draft, as_of: date | None) -> None:
    show_outlook(keeping.outlook_of_issue(run, draft, as_of))


@_task("Update the outlook")
def outlook_of_night(run: Run, network: Network) -> None:
    show_outlook(keeping.outlook_of_night(run, network))


@_task("Draw a bulletin", task_run_name="Draw {settings.name}")
def publish_bulletin(run: Run, settings: BulletinSettings, *, send_revision: bool) -> None:
    steps.publish_bulletin(run, settings, send_revision=send_revision)


@_task("Send mail", retries=2, retry_delay_seconds=[1, 4])
def deliver_mail(run: Run) -> None:
    if not steps.deliver_mail(run):
        raise DeliveryError("the mail server did not take all mail; it waits in the outbox")
