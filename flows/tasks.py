"""The tasks that the flows are made of. Only those that use the network are retried."""

from collections.abc import Sequence
from contextlib import suppress

from prefect import task
from prefect.cache_policies import NO_CACHE

from opsforecast.config.bulletin import BulletinSettings
from opsforecast.config.sources import Source
from opsforecast.errors import DeliveryError, SourceError
from opsforecast.flows.artifacts import say, show_forecasts, show_intake, show_issue, show_table
from opsforecast.pipeline import live, steps
from opsforecast.pipeline.ingest import Ingester
from opsforecast.pipeline.intake import ingest_inbox, ingest_source
from opsforecast.pipeline.issuing import Draft
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.run import Run
from opsforecast.pipeline.screening import screen_again


@task(name="Check the lake", cache_policy=NO_CACHE)
def mend_lake(run: Run) -> None:
    steps.mend_lake(run)


@task(name="Ingest the inbox", cache_policy=NO_CACHE)
def take_inbox(run: Run) -> None:
    steps.note_receipts(run, ingest_inbox(Ingester(run.project), run.project.config.inbox))


@task(name="Ingest a source", cache_policy=NO_CACHE, retries=1, retry_delay_seconds=5)
def take_source(run: Run, source: Source) -> None:
    receipts = list(ingest_source(Ingester(run.project), source))
    steps.note_receipts(run, receipts)
    if passing := [receipt.problem for receipt in receipts if receipt.transient]:
        raise SourceError(passing[0])


@task(name="Quality control", cache_policy=NO_CACHE)
def control_quality(run: Run, *, all_sources: bool) -> None:
    screen_again(run.project)
    steps.report_intake(run, all_sources=all_sources)
    show_intake(run)
    if run.receipts:
        added = sum(receipt.added + receipt.corrected for receipt in run.receipts.values())
        say(f"Read {len(run.receipts):,} file(s): {added:,} new or corrected values")


def ingest(run: Run, sources: Sequence[Source]) -> None:
    mend_lake(run)
    take_inbox(run)
    for source in sources:
        # Prefect would fill braces in a name from the task's arguments.
        name = f"Ingest {source.name}".replace("{", "{{").replace("}", "}}")
        state = take_source.with_options(task_run_name=name)(run, source, return_state=True)
        with suppress(SourceError):  # it is an alert by the next step
            state.result()
    control_quality(run, all_sources=len(sources) == len(run.project.config.sources))


@task(name="Store the issue", cache_policy=NO_CACHE)
def store_issue(run: Run, draft: Draft) -> None:
    show_issue(steps.store_issue(run, draft))


@task(name="Look for stale and suspect data", cache_policy=NO_CACHE)
def review_data(run: Run, network: Network) -> None:
    steps.review_data(run, network)


@task(name="Verify issued forecasts", cache_policy=NO_CACHE)
def verify_forecasts(run: Run, network: Network) -> None:
    if len(outcomes := steps.verify_forecasts(run, network)):
        columns = ["station", "variable", "issued", "period", "observed", "q10", "q50", "q90"]
        recent = outcomes[outcomes["lead"] == 1].sort_values("period", ascending=False)
        show_table("verification", "Issued forecasts and what happened", recent[columns])


@task(name="Update forecasts", cache_policy=NO_CACHE)
def update_forecasts(run: Run, network: Network) -> None:
    issues = run.project.lake.issues
    if (latest := issues.latest()) and (issue := issues.read_if_whole(latest)):
        updated = live.update_forecasts(network, issue)
        show_forecasts("updates", f"Forecasts updated from the models of {latest}", updated)


@task(name="Draw a bulletin", task_run_name="Draw {settings.name}", cache_policy=NO_CACHE)
def publish_bulletin(run: Run, settings: BulletinSettings, *, send_revision: bool) -> None:
    steps.publish_bulletin(run, settings, send_revision=send_revision)


@task(name="Send mail", cache_policy=NO_CACHE, retries=2, retry_delay_seconds=[1, 4])
def deliver_mail(run: Run) -> None:
    if not steps.deliver_mail(run):
        raise DeliveryError("the mail server did not take all mail; it waits in the outbox")
