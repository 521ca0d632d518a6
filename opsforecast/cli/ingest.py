"""The commands that change the stored observations."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.reading_options import ReadingFlags
from opsforecast.cli.terminal import printable, warn
from opsforecast.errors import ConfigError
from opsforecast.plurals import counted

if TYPE_CHECKING:
    from opsforecast.pipeline.ingesting.deliveries import Receipt

_MOST_NOTES = 30
_MANY_FILES = 8

PeriodOption = Annotated[
    str, Parameter(help="A year, month, day or instant: 1990-01, 1990-01-31, 1990-01-31T13:30.")
]


def ingest(
    *files: Path,
    reading: ReadingFlags | None = None,
    again: bool = False,
    correction: bool = False,
    rename: tuple[str, ...] = (),
    project: ProjectOption = None,
) -> int:
    """Store files in the lake; with none, the inbox and the configured sources.

    Parameters
    ----------
    files
        Files of observations, in any format that `inspect` understands.
    again
        Read a file that was stored before, so that its values replace later corrections.
    correction
        The files are of the stations that they name, however their positions or values differ.
    rename
        OLD=NEW: store the files' station OLD under the id NEW.
    """
    from opsforecast.processes import loading_libraries

    with loading_libraries():
        is_helped = _may_be_many(files) and _start_helper(project)
        from opsforecast.pipeline.ingesting.intake import ingest_files, ingest_inbox, ingest_source
        from opsforecast.pipeline.ingesting.screening import screen_again
        from opsforecast.pipeline.ingesting.storing import Ingester, Intent
        from opsforecast.pipeline.project import Project, sole_writer
        from opsforecast.pipeline.stations import describe_doubts

    opened, options = Project.open(project), (reading or ReadingFlags()).to_options()
    if (correction or rename) and not files:
        raise ConfigError("--correction and --rename are for files that you name")
    intent = Intent(again and bool(files), correction, dict(map(_old_and_new, rename)))
    with sole_writer(opened):
        doubts_before = opened.known_stations().doubts
        ingester = Ingester(opened, intent, is_helped=is_helped)
        receipts = ingest_files(ingester, files, options)
        if not files:
            inbox = ingest_inbox(ingester, options if reading else opened.config.inbox)
            receipts = chain(inbox, *(ingest_source(ingester, s) for s in opened.config.sources))
        printed = _print_receipts(receipts)
        if (doubts := opened.known_stations().doubts).keys() - doubts_before.keys():
            warn(f"note: {describe_doubts(doubts)}")
        if any(receipt.outcome == "stored" for receipt in printed):
            screen_again(opened)
    if not printed:
        warn(f"Nothing to ingest: name a file, or put one in {opened.lake.inbox.folder}")
    return 1 if any(receipt.problem for receipt in printed) else 0


def _may_be_many(files: Sequence[Path]) -> bool:
    return not 0 < len(files) < _MANY_FILES or any(each.suffix == ".zip" for each in files)


def _start_helper(project: Path | None) -> bool:
    """It loads its libraries on another core while this process loads its own."""
    from opsforecast.config.folder import CONFIG_NAME, project_folder
    from opsforecast.config.load import load_config
    from opsforecast.pipeline.workers import start_worker, usable_cores

    compute = load_config(project_folder(project) / CONFIG_NAME).compute
    if has_room := (compute.workers or usable_cores()) > 1:
        start_worker("opsforecast.pipeline.ingesting.ahead")
    return has_room


def _old_and_new(text: str) -> tuple[str, str]:
    old, _, new = (" ".join(each.split()) for each in text.rpartition("="))
    if not (old and new and new.isprintable()):
        raise ConfigError(f"--rename {text!r} is not OLD=NEW")
    return old, new


def _print_receipts(receipts: Iterable["Receipt"]) -> list["Receipt"]:
    """Each as it comes, and then each note once."""
    from opsforecast.readers import summarise_notes

    printed = []
    for receipt in receipts:
        printed.append(receipt)
        for line in receipt.problem.splitlines():
            warn(f"error: {line}")
        if not receipt.problem:
            print(printable(receipt))
    placed = [(each.source if printed[1:] else "", each) for each in printed]
    warnings = summarise_notes((place, text) for place, each in placed for text in each.warnings)
    notes = summarise_notes((place, text) for place, each in placed for text in each.notes)
    for note in (*notes[:_MOST_NOTES], *warnings):
        warn(f"  note: {note}")
    if more := notes[_MOST_NOTES:]:
        warn(f"  and {counted(len(more), 'more note')}; `inspect` gives each file's")
    return printed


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
        entries = undo_ingest(opened, number)
    series = len({series for entry in entries for series in entry.units})
    print(printable(f"{entries[0].source}: undone in {series:,} series; its original is kept"))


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
