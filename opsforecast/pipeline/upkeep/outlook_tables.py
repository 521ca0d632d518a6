"""An outlook's tables as `export` and `outlook --csv` print them."""

import pandas as pd

from opsforecast.errors import ConfigError
from opsforecast.pipeline.project import Project
from opsforecast.schema.outlook import OUTLOOK_TABLES, Outlook

# The tables by the names that users give.
EXPORTED = {
    "outlook": "spans",
    "amounts": "amounts",
    "accumulation": "accumulation",
    "standing": "standing",
}


def outlook_table(outlook: Outlook | None, name: str) -> pd.DataFrame:
    name = EXPORTED[name]
    table = outlook.tables[name] if outlook else pd.DataFrame(columns=list(OUTLOOK_TABLES[name]))
    table = table.copy()
    table.insert(3, "as_of", outlook.as_of if outlook else "")
    return table


def stored_table(
    project: Project, name: str, issue: str | None, revision: int | None
) -> pd.DataFrame:
    """Of the latest outlook, or of the one beside an issue."""
    lake = project.lake
    if not (issue or revision):
        return outlook_table(lake.outlooks.latest(), name)
    if not (issue := issue or lake.issues.latest()):
        raise ConfigError("the lake has no issue yet; `opsforecast run` makes one")
    revision = lake.issues.revision_of(issue, revision)
    return outlook_table(lake.outlooks.beside(issue, revision), name)
