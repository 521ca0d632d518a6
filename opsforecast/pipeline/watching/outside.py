"""Outside models whose latest start cannot be used."""

from collections.abc import Iterator

from opsforecast.outside.output import ModelOutput
from opsforecast.periods import Frequency
from opsforecast.pipeline.project import Project
from opsforecast.schema.alerts import Alert, AlertKind


def outside_alerts(project: Project, month: int) -> Iterator[Alert]:
    for output in map(ModelOutput.of, project.lake.outside.models()):
        latest = max((start for start in output.starts if start <= month), default=0)
        if why := output.withheld.get(latest):
            yield Alert(
                AlertKind.OUTSIDE_MODEL,
                f"{output.model} {output.variable}",
                f"the start of {Frequency.MONTHLY.label(latest)} is not used; {why}",
                variable=output.variable,
                command=project.command("forget", output.model),
            )
