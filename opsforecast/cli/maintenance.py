"""The commands that check and mend a project."""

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
