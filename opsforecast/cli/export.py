"""The command that prints the lake's tables."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

from opsforecast.cli.options import IssueOption, ProjectOption

if TYPE_CHECKING:
    import pandas as pd

TableName = Literal[
    "observations",
    "flags",
    "ingests",
    "outside",
    "forecasts",
    "seasons",
    "exceedances",
    "updates",
    "outlook",
    "amounts",
    "accumulation",
    "standing",
    "models",
    "candidates",
    "checks",
    "skill",
    "verification",
    "alerts",
    "publications",
]


def export(
    table: TableName,
    /,
    *,
    station: str | None = None,
    freq: Literal["daily", "weekly", "monthly"] | None = None,
    issue: IssueOption = None,
    revision: int | None = None,
    history: bool = False,
    project: ProjectOption = None,
) -> None:
    """Print a table of the lake as CSV.

    Parameters
    ----------
    table
        What to print.
    station
        Only this station or region.
    freq
        Observations: aggregate them as the models get them. Results: only this frequency.
    revision
        An earlier revision of the issue.
    history
        Observations: include the values that corrections replaced.
    """
    from opsforecast.pipeline.project import Project
    from opsforecast.pipeline.upkeep import exports

    opened = Project.open(project)
    if station:
        exports.check_station(opened, station)
    if table == "observations" and freq:
        return _print(exports.regular_observations(opened, station, freq))
    if table == "outside":
        return _print(exports.outside_forecasts(opened, station))
    if table in ("observations", "flags"):
        flagged = table == "flags"
        return _print(
            exports.stored_observations(opened, station, history=history, flagged=flagged)
        )
    rows = exports.results(opened, table, issue, revision)
    for column, wanted in (("station", station), ("frequency", freq)):
        if wanted and column in rows:
            rows = rows[rows[column] == wanted]
    return _print([rows])


def _print(pieces: Iterable["pd.DataFrame"]) -> None:
    from opsforecast.spreadsheet import to_csv

    for number, piece in enumerate(pieces):
        sys.stdout.write(to_csv(piece, header=number == 0))
