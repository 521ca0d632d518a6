"""Storing a file of outside forecasts. Only its rows near the stations are kept, not the file."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.lake.store import conform
from opsforecast.outside.cells import cells_near
from opsforecast.outside.output import ModelOutput
from opsforecast.periods import Frequency
from opsforecast.pipeline.project import Project
from opsforecast.readers.outside import read_forecasts
from opsforecast.schema.outside import OUTSIDE_COLUMNS, PLACE
from opsforecast.timeseries import Floats, Integers

_KEY = [*PLACE, "start", "period"]
# A model that is run again gives other values throughout; a correction changes a few.
_SAME_WITHIN = 1e-3
_month = Frequency.MONTHLY.label


@dataclass(frozen=True)
class Merged:
    rows: pd.DataFrame  # one part of the lake, as it is to be
    added: int
    corrected: int
    notes: list[str]


def positions_of(project: Project) -> dict[str, tuple[float, float]]:
    return {
        station.id: (station.latitude, station.longitude)
        for station in project.stations().values()
        if station.latitude is not None and station.longitude is not None
    }


def read_near_stations(
    project: Project, content: bytes, name: str, options: ReadingOptions, credit: str = ""
) -> pd.DataFrame:
    rows = conform(
        read_forecasts(content, name, options, partial(_wanted, project)), OUTSIDE_COLUMNS
    )
    for (model, variable), values in rows.groupby(["model", "variable"])["value"]:
        if not values.any() or (len(values) > 1 and values.nunique() == 1):
            cause = f"every {variable} of {model} is {values.iloc[0]:g}, which is no forecast"
            raise ReadError(cause, file=name)
    return rows.assign(credit=credit) if credit else rows


def _wanted(project: Project, latitudes: Floats, longitudes: Floats) -> Integers:
    if not (positions := positions_of(project)):
        raise ReadError("this is a forecast on a grid, and no station has a position yet")
    return cells_near(np.array(list(positions.values())), latitudes, longitudes)


def store_forecasts(project: Project, rows: pd.DataFrame, *, again: bool = False) -> list[Merged]:
    """All of the rows or none. With `again`, they replace stored ones whatever those say."""
    parts = rows.groupby(["model", "variable", rows["start"] % 12])
    merged = [_merge(project, new, again) for _, new in parts]
    changed = [part for part in merged if part.added or part.corrected]
    project.lake.outside.write(part.rows for part in changed)
    return changed


def _merge(project: Project, new: pd.DataFrame, again: bool) -> Merged:
    model, variable, start = new.iloc[0][["model", "variable", "start"]]
    stored = project.lake.outside.part(model, variable, start)
    both = new.merge(stored, on=_KEY, suffixes=("", "_stored"))
    differs = ~np.isclose(both["value"], both["value_stored"], rtol=_SAME_WITHIN, atol=0)
    is_other_version = differs.sum() > len(both) / 2
    if is_other_version and set(stored["start"]) <= set(new["start"]):
        stored = stored[:0]  # the whole history comes anew, so no two versions are spliced
    elif is_other_version and not again:
        raise _refusal(project, model, "most values differ from those stored for the same starts")
    rows = pd.concat([stored, new]).drop_duplicates(_KEY, keep="last").sort_values(_KEY)
    if len(units := sorted(set(rows["unit"]) - {""})) > 1:
        raise _refusal(project, model, f"its {variable} is in both {units[0]} and {units[1]}")
    return Merged(rows, len(new) - len(both), int(differs.sum()), list(_notes(project, rows, new)))


def _notes(project: Project, rows: pd.DataFrame, new: pd.DataFrame) -> Iterator[str]:
    output, starts = ModelOutput.of(rows), set(new["start"])
    withheld = {start: why for start, why in output.withheld.items() if start in starts}
    for start, why in withheld.items():
        cause = f"the start of {_month(start)} cannot be used: {why}"
        if len(withheld) == len(starts):
            raise _refusal(project, output.model, cause)
        yield f"{output.model}: {cause}"


def _refusal(project: Project, model: str, cause: str) -> ReadError:
    return ReadError(
        f"{model}: {cause}. A new version or unit needs its own hindcasts: run "
        f"`{project.command('forget', model)}` and ingest them all"
    )
