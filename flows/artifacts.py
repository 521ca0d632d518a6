"""What a run shows in the Prefect UI: log lines, tables and events."""

import json
import logging
from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd
from prefect import get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.events import emit_event

from opsforecast.pipeline.run import Run
from opsforecast.schema.alerts import Alert
from opsforecast.schema.keys import KEY_COLUMNS
from opsforecast.schema.results import Issue

# The UI is for a glance; `opsforecast export` has the rest.
_MOST_ROWS = 300

log = logging.getLogger(__name__)


def say(message: str) -> None:
    """Tell both the UI and the terminal."""
    get_run_logger().info("%s", message)
    log.info("%s", message)


def show_table(key: str, title: str, table: pd.DataFrame) -> None:
    if len(table) > _MOST_ROWS:
        title += f" (the first {_MOST_ROWS} of {len(table):,} rows)"
    if len(table):
        rows = json.loads(table.head(_MOST_ROWS).to_json(orient="records", double_precision=3))
        create_table_artifact(rows, key=key, description=title)


def show_intake(run: Run) -> None:
    receipts = sorted(run.receipts.values(), key=lambda r: (not r.problem, r.outcome != "stored"))
    columns = ["source", "outcome", "series", "added", "corrected", "suspect", "problem"]
    table = pd.DataFrame(receipts, columns=columns)
    show_table(
        "ingest",
        "Files and downloads",
        table.assign(notes=["; ".join(r.notes + r.warnings) for r in receipts]),
    )


def show_issue(issue: Issue) -> None:
    title = f"{issue.issue}, revision {issue.revision}"
    checks = issue.tables["checks"]
    worst_first = {"fail": 0, "unknown": 1, "warn": 2, "pass": 3}
    checks = checks.sort_values("verdict", key=lambda v: v.map(worst_first), kind="stable")
    columns = [*KEY_COLUMNS, "model", "check", "verdict", "statistic", "threshold", "p_value"]
    show_table("checks", f"Checks, {title}", checks[columns])
    show_forecasts("forecasts", f"Forecasts, {title}", issue.tables["forecasts"])


def show_forecasts(key: str, title: str, forecasts: pd.DataFrame) -> None:
    if len(forecasts):
        columns = [*KEY_COLUMNS, "period", "q10", "q50", "q90", "normal", "p_below", "p_above"]
        show_table(key, title, forecasts.loc[forecasts["lead"] <= 3, [*columns, "skill"]])


def show_alerts(run: Run, alerts: Sequence[Alert]) -> None:
    columns = ["kind", "subject", "message", "statistic", "threshold", "published", "command"]
    show_table("alerts", "Open alerts, worst first", pd.DataFrame(alerts, columns=columns))
    for alert in run.opened[:_MOST_ROWS]:
        resource = {
            "prefect.resource.id": f"opsforecast.alert.{alert.kind}",
            "prefect.resource.name": alert.subject,
        }
        emit_event(f"opsforecast.alert.{alert.kind}", resource, payload=asdict(alert))
