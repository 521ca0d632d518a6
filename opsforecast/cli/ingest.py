"""The commands that change the stored observations."""

from itertools import chain
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.reading_options import ReadingFlags
from opsforecast.cli.terminal import printable, warn
from opsforecast.plurals import counted

PeriodOption = Annotated[
    str, Parameter(help="A year, month, day or instant: 1990-01, 1990-01-31, 1990-01-31T13:30.")
]


def ingest(
    *files: Path,
    reading: ReadingFlags | None = None,
    again: bool = False,
    project: ProjectOption = None,
) -> int:
    """Store files in the lake; with none, the inbox and the configured sources.

    Parameters
    ----------
    files
        Files of observations, in any format that `inspect` understands.
    again
        Read a file that was stored before, so that its values replace later corrections.
    """
    from opsforecast.pipeline.ingesting.intake import ingest_file, ingest_inbox, ingest_source
    from opsforecast.pipeline.ingesting.storing import Ingester
    from opsforecast.pipeline.project import Project, sole_writer

    opened, options = Project.open(project), (reading or ReadingFlags()).to_options()
    problems = count = 0
    with sole_writer(opened):
        ingester = Ingester(opened)
        receipts = chain(ingest_file(ingester, path, options, again=again) for path in files)
        if not files:
            inbox = ingest_inbox(ingester, options if reading else opened.config.inbox)
            receipts = chain(inbox, *(ingest_source(ingester, s) for s in opened.config.sources))
        for receipt in receipts:
            count, problems = count + 1, problems + bool(receipt.problem)
            warn(f"error: {receipt}") if receipt.problem else print(printable(receipt))
            for note in (*receipt.notes, *receipt.warnings):
                warn(f"  note: {note}")
    if not count:
        warn(f"Nothing to ingest: name a file, or put one in {opened.lake.inbox.folder}")
    return 1 if problems else 0


def undo(number: int, /, *, project: ProjectOption = None) -> None:
    """Take a file's values out of the lake, as if it had never been ingested.

    Parameters
    ----------
    number
        The file's number in `export ingests`.
    """
    from opsforecast.pipeline.ingesting.replay import undo_ingest
    from opsforecast.pipeline.project import Project, sole_writer

    with sole_writer(opened := Project.open(project)):
        entry = undo_ingest(opened, number)
    print(printable(f"{entry.source}: undone in {len(entry.units):,} series; its original is kept"))


def accept(
    *, station: str, variable: str, period: PeriodOption, project: ProjectOption = None
) -> None:
    """Declare a period's flagged or rejected values true, for good."""
    _decide(project, station, variable, period, "accepted")


def reject(
    *, station: str, variable: str, period: PeriodOption, project: ProjectOption = None
) -> None:
    """Leave all of a period's values out of every model, for good. They stay on record."""
    _decide(project, station, variable, period, "rejected")


def _decide(
    folder: Path | None,
    station: str,
    variable: str,
    period: str,
    decision: Literal["accepted", "rejected"],
) -> None:
    from opsforecast.pipeline.ingesting.screening import decide
    from opsforecast.pipeline.project import Project, sole_writer

    project = Project.open(folder)
    with sole_writer(project):
        count = decide(project, station, variable, period, decision)
    print(f"{counted(count, 'value')} {decision}. Alerts and forecasts follow with a run:")
    print(f"  {project.command('run', '--station', station)}")
