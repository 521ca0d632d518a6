"""The commands that make a project."""

from pathlib import Path


def init(folder: Path, /) -> None:
    """Make an empty project with a commented opsforecast.toml."""
    from opsforecast.pipeline.project import Project

    project = Project.create(folder)
    print(f"Made the project {project.folder}. Next:")
    print(f"  {project.command('ingest', 'FILE')}\n  {project.command('run')}")


def demo(folder: Path = Path("demo"), /) -> int:
    """Make a project from the bundled real data, and issue its bulletins for January 1990."""
    from opsforecast.cli.run import run
    from opsforecast.demo import DEMO_DAY, DEMO_ISSUE, create_demo

    return run(issue=DEMO_ISSUE, as_of=DEMO_DAY, project=create_demo(folder).folder)
