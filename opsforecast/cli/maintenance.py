"""The commands that check and mend a project."""

import sys
from pathlib import Path

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.terminal import print_table, warn
from opsforecast.plurals import counted


def doctor(*, project: ProjectOption = None) -> int:
    """Check the configuration, the lake and the mail server. Sends nothing."""
    from opsforecast.pipeline.project import Project
    from opsforecast.pipeline.upkeep.doctor import examine

    findings = list(examine(Project.open(project)))
    print_table(["", "topic", "finding"], ([f.verdict, f.topic, f.message] for f in findings))
    failed = sum(finding.verdict == "fail" for finding in findings)
    if failed:
        warn(f"error: {counted(failed, 'check')} failed")
    return 1 if failed else 0


def repair(*, project: ProjectOption = None) -> int:
    """Find damaged files in the lake, and rebuild them from the kept originals."""
    from opsforecast.pipeline.project import Project, sole_writer
    from opsforecast.pipeline.upkeep.repair import repair_lake

    with sole_writer(opened := Project.open(project)):
        repairs = repair_lake(opened)
    print("\n".join(f"{each.path}: {each.outcome}" for each in repairs) or "No file is damaged.")
    return 0 if all(each.mended for each in repairs) else 1


def shrink(*, project: ProjectOption = None) -> int:
    """Keep earlier versions of files as their differences. Every one stays recoverable."""
    from opsforecast.lake import shrinking
    from opsforecast.pipeline.project import Project, sole_writer

    with sole_writer(opened := Project.open(project)):
        before = shrinking.size_of(store := opened.lake.store)
        faults = shrinking.shrink(store)
        print(
            f"The lake had {before / 1e6:,.1f} MB, and has {shrinking.size_of(store) / 1e6:,.1f}."
        )
    for fault in faults:
        warn(f"error: {fault}")
    return 1 if faults else 0


def original(number: int, /, *, out: Path | None = None, project: ProjectOption = None) -> None:
    """Give back an ingested file, byte for byte as it came.

    Parameters
    ----------
    number
        The file's number in `export ingests`. That of a file which was undone will do too.
    out
        The file to write; by default, standard output.
    """
    from opsforecast.files import write_atomically
    from opsforecast.pipeline.ingesting.replay import original_of
    from opsforecast.pipeline.project import Project, sole_writer

    with sole_writer(opened := Project.open(project)):
        content = original_of(opened.lake, number)
    if out:
        write_atomically(out, content)
    else:
        sys.stdout.buffer.write(content)
