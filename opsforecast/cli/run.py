"""The command that runs a flow by hand."""

from typing import Annotated

from cyclopts import Parameter

from opsforecast.cli.options import ProjectOption
from opsforecast.errors import ConfigError


def run(
    *,
    issue: str | None = None,
    as_of: str | None = None,
    station: Annotated[list[str] | None, Parameter(consume_multiple=False)] = None,
    no_send: bool = False,
    send_revision: bool = False,
    nightly: bool = False,
    project: ProjectOption = None,
) -> int:
    """Run the monthly flow: ingest, refit, check, forecast, bulletin, mail.

    Parameters
    ----------
    issue
        The first month forecast, as YYYY-MM; nothing observed from then on is used. By default
        this month, and with --station the latest issue.
    as_of
        A day of the issue's month, as YYYY-MM-DD: its outlook uses the days before that one. By
        default today for this month's issue, and for another its first day.
    station
        Refit only this station and its regions. May be repeated.
    no_send
        Send no mail and no alerts.
    send_revision
        Mail a new revision of a bulletin that was already mailed.
    nightly
        Run the nightly flow instead.
    """
    from opsforecast.flows.by_hand import run_flow
    from opsforecast.periods import check_day, check_issue

    # What can be refused is refused before Prefect takes its time to start.
    if nightly and (issue or as_of or station or send_revision):
        raise ConfigError(
            "--nightly goes with neither --issue, --as-of, --station nor --send-revision"
        )
    options = {"issue": issue and check_issue(issue), "send_revision": send_revision}
    if as_of:
        options["as_of"] = check_day(as_of, issue).isoformat()
    if nightly:
        finished = run_flow(project, "nightly", send=not no_send)
    elif station:
        finished = run_flow(project, "rerun", station=station, send=not no_send, **options)
    else:
        finished = run_flow(project, "monthly", send=not no_send, **options)
    from opsforecast.cli.summary import print_summary  # not before: it would delay the server

    print_summary(finished)
    return 1 if finished.failures else 0
