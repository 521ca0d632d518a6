"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

ProjectOption = Annotated[
    Path | None,
    Parameter(help="The project's folder. By default $OPSFORECAST_PROJECT, else the current one."),
]
IssueOption = Annotated[str | None, Parameter(help="The issue, as YYYY-MM. By default the latest.")]
