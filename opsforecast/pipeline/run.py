"""One run on a project: what it has done so far, and the alerts that it raises."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager

from opsforecast.lake.operations import RunMarker
from opsforecast.periods import check_issue
from opsforecast.pipeline.ingesting.storing import Receipt
from opsforecast.pipeline.project import Project, timestamp
from opsforecast.pipeline.publishing.bulletins import Published
from opsforecast.pipeline.watching.alerting import reconcile
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.schema.results import Issue


def run_name(flow: str) -> str:
    return flow if flow == "rerun" else f"{flow} run"


class Run:
    def __init__(self, project: Project, flow: str, *, send: bool = True) -> None:
        self.project = project
        self.flow = flow
        self.send = send
        # Why the operator will not get this run's alerts by mail.
        self.unheard: list[str] = []
        # The issue that it works on, and under which its alerts are filed.
        self.month = project.this_month()
        self.receipts: dict[str, Receipt] = {}
        self.issue: Issue | None = None
        self.revised = False
        self.published: list[Published] = []
        self.opened: list[Alert] = []
        # What was refused or failed, and what the run had to do without.
        self.failures: list[str] = []
        self.losses: list[str] = []
        self.flows_completed = {flow}

    def __str__(self) -> str:
        return f"{run_name(self.flow)} in {self.project.folder.name}"

    def file_under(self, issue: str) -> None:
        self.month = check_issue(issue)

    def report(
        self,
        found: Iterable[Alert],
        looked_for: Collection[AlertKind] = (),
        among: Callable[[Alert], bool] = lambda _: True,
    ) -> None:
        """Raise the alerts found, and end those looked for and no longer there."""
        self.opened += reconcile(self.project, self.month, found, looked_for, among)

    def report_failure(self, kind: AlertKind, flow: str, message: str) -> None:
        command = self.project.command("run" if flow == "monthly" else "doctor")
        self.report([Alert(kind, run_name(flow), message, command=command)])

    def report_success(self) -> None:
        # Nothing repeats a manual rerun or an approval, so any later success ends its alert.
        subjects = {run_name(flow) for flow in (*self.flows_completed, "rerun", "approve")}
        kinds = (AlertKind.RUN_FAILED, AlertKind.RUN_CRASHED)
        self.report([], kinds, lambda alert: alert.subject in subjects)

    def report_crash(self, dead: RunMarker) -> None:
        message = f"the run that began at {dead.started_at[:16]} UTC died before its end"
        self.report_failure(AlertKind.RUN_CRASHED, dead.flow, message)

    @contextmanager
    def marked(self, flow_run_id: str) -> Iterator[None]:
        """Leave a mark that only a killed process fails to remove."""
        operations = self.project.lake.operations
        operations.mark_run(RunMarker(self.flow, timestamp(), flow_run_id))
        try:
            yield
        finally:
            operations.unmark_run()
