"""Storing a file of outside forecasts. Only its rows near the stations are kept, not the file."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from opsforecast.errors import ReadError
from opsforecast.lake.store import conform
from opsforecast.outside.cells import cells_near
from opsforecast.outside.output import ModelOutput
from opsforecast.periods import Frequency
from opsforecast.pipeline.ingesting.deliveries import Delivery, Receipt
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.stations import positions_of
from opsforecast.readers.outside import read_forecasts
from opsforecast.schema.outside import OUTSIDE_COLUMNS, PLACE
from opsforecast.timeseries import Floats, Integers

_KEY = [*PLACE, "start", "period"]
_SAME_WITHIN = 1e-3
_MOST_NOTES = 5
_month = Frequency.MONTHLY.label


@dataclass(frozen=True)
class Merged:
    rows: pd.DataFrame  # one part of the lake, as it is to be
    added: int
    corrected: int
    notes: list[str]


def ingest_forecasts(project: Project, delivery: Delivery, *, again: bool = False) -> Receipt:
    """All of the file or none. With `again`, it replaces stored values whatever those say."""
    try:
        rows = read_near_stations(project, delivery)
        parts = rows.groupby(["model", "variable", rows["start"] % 12])
        merged = [_merge(project, new, again) for _, new in parts]
    except ReadError as error:
        error.file = delivery.name
        return Receipt(delivery.source, "refused", str(error))
    if not (changed := [part for part in merged if part.added or part.corrected]):
        return Receipt(delivery.source, "unchanged")
    project.lake.outside.write(part.rows for part in changed)
    return Receipt(
        delivery.source,
        "stored",
        series=len(rows.drop_duplicates(["model", "variable", *PLACE])),
        added=sum(part.added for part in changed),
        corrected=sum(part.corrected for part in changed),
        notes=(f"stored as forecasts of {', '.join(sorted(set(rows['model'])))}",),
        warnings=tuple(note for part in changed for note in part.notes)[:_MOST_NOTES],
    )


def read_near_stations(project: Project, delivery: Delivery) -> pd.DataFrame:
    rows = conform(
        read_forecasts(delivery.content, delivery.options, partial(_wanted, project)),
        OUTSIDE_COLUMNS,
    )
    for (model, variable), values in rows.groupby(["model", "variable"])["value"]:
        if not values.any() or (len(values) > 1 and values.nunique() == 1):
            cause = f"every {variable} of {model} is {values.iloc[0]:g}, which is no forecast"
            raise ReadError(cause)
    return rows.assign(credit=delivery.credit) if delivery.credit else rows


def _wanted(project: Project, latitudes: Floats, longitudes: Floats) -> Integers:
    if not (positions := positions_of(project.stations())):
        raise ReadError("this is a forecast on a grid, and no station has a position yet")
    return cells_near(np.array(list(positions.values())), latitudes, longitudes)


def is_other_version(new: pd.DataFrame, stored: pd.DataFrame) -> bool:
    """A model that is run again gives other values throughout; a correction changes a few."""
    differs = _differences(new, stored)
    return bool(differs.sum() > len(differs) / 2)


def _differences(new: pd.DataFrame, stored: pd.DataFrame) -> NDArray[np.bool_]:
    both = new.merge(stored, on=_KEY, suffixes=("", "_stored"))
    return ~np.isclose(both["value"], both["value_stored"], rtol=_SAME_WITHIN, atol=0)


def _merge(project: Project, new: pd.DataFrame, again: bool) -> Merged:
    model, variable, start = new.iloc[0][["model", "variable", "start"]]
    stored = project.lake.outside.part(model, variable, start)
    differs, is_other = _differences(new, stored), is_other_version(new, stored)
    if is_other and set(stored["start"]) <= set(new["start"]):
        # These places' whole history comes anew, so no two versions are spliced.
        places, renewed = (pd.util.hash_pandas_object(t[PLACE], index=False) for t in (stored, new))
        stored = stored[~places.isin(renewed)]
    elif is_other and not again:
        raise _refusal(project, model, "most values differ from those stored for the same starts")
    rows = pd.concat([stored, new]).drop_duplicates(_KEY, keep="last").sort_values(_KEY)
    if len(units := sorted(set(rows["unit"]) - {""})) > 1:
        raise _refusal(project, model, f"its {variable} is in both {units[0]} and {units[1]}")
    return Merged(
        rows, len(new) - len(differs), int(differs.sum()), list(_notes(project, rows, new))
    )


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
