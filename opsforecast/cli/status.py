"""The command that says how a project stands."""

from collections import Counter

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.terminal import print_alerts, print_table


def status(*, project: ProjectOption = None) -> None:
    """Show each series' state, last data, model and checks, and the open alerts."""
    from opsforecast.pipeline.project import Project
    from opsforecast.pipeline.watching.overview import series_statuses

    opened = Project.open(project)
    issues = opened.lake.issues
    if latest := issues.latest():
        print(f"Latest issue: {latest}, revision {issues.revision_of(latest)}\n")
    if rows := series_statuses(opened):
        print_table(
            ["series", "state", "last data", "model", "checks", "alerts"],
            (
                [row.key, row.state, row.last_data, row.model, row.checks, row.alerts or ""]
                for row in rows
            ),
        )
        states = Counter(row.state for row in rows if row.state)
        print("\n" + ", ".join(f"{count:,} {state}" for state, count in states.most_common()))
    else:
        print(f"The lake is empty. Add data with: {opened.command('ingest', 'FILE')}")
    print_alerts(opened.lake.operations.open_alerts())
