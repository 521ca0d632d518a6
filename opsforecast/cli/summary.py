"""What a run prints when it ends."""

import math
from typing import Any

from opsforecast.cli.terminal import print_alerts, print_table, warn
from opsforecast.pipeline.run import Run
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey
from opsforecast.schema.results import Issue

_MOST_ROWS = 20


def print_summary(run: Run) -> None:
    if run.issue:
        unchanged = "" if run.revised else " (unchanged)"
        print(f"\nIssue {run.issue.issue}, revision {run.issue.revision}{unchanged}\n")
        _print_first_leads(run.issue)
    print_alerts(run.project.lake.operations.open_alerts(), most=_MOST_ROWS)
    print_bulletins(run)
    if not run.issue:
        print(f"The {run.flow} run is done.")


def print_bulletins(run: Run) -> None:
    for bulletin in run.published:
        print(f"\nBulletin {bulletin.name}: {bulletin.mail}")
        print(f"  {bulletin.html}\n  {bulletin.html.with_suffix('.pdf')}")
        if bulletin.problem:
            warn(bulletin.problem)
    for failure in run.failures:
        warn(f"error: {failure}")


def _print_first_leads(issue: Issue) -> None:
    forecasts = issue.tables["forecasts"]
    table = (
        issue.tables["series"]
        .merge(issue.tables["models"], on=KEY_COLUMNS)
        .merge(forecasts[forecasts["lead"] == 1], on=KEY_COLUMNS, how="left")
        .sort_values("kind", kind="stable")
    )
    header = ["series", "period", "median", "80% range", "normal", "unit", "skill", "model"]
    print_table(header, map(_row, table.head(_MOST_ROWS).to_dict("records")))
    if len(table) > _MOST_ROWS:
        print(f"and {len(table) - _MOST_ROWS:,} more: `opsforecast status` lists them all")


def _row(row: dict[Any, Any]) -> list[object]:
    if math.isnan(row["q50"]):
        return [SeriesKey.of(row), *[""] * 6, f"no forecast: {row['detail']}"]
    return [
        SeriesKey.of(row),
        row["period"],
        f"{row['q50']:.1f}",
        f"{row['q10']:.1f} to {row['q90']:.1f}",
        "" if math.isnan(row["normal"]) else f"{row['normal']:.1f}",
        row["unit"],
        "" if math.isnan(row["skill"]) else f"{row['skill']:+.1%}",
        row["model"],
    ]
