"""Monthly values that were stored and will not be used, since complete days say otherwise."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from opsforecast.errors import DamagedFileError
from opsforecast.lake.observations import partitions_of
from opsforecast.lake.rows import Partition
from opsforecast.periods import Frequency
from opsforecast.pipeline.project import Project
from opsforecast.plurals import counted
from opsforecast.schema.observations import Reading, Step
from opsforecast.series import regular_series
from opsforecast.series.arrays import periods_of

# A published total is often rounded to the millimetre.
_ROUNDING = 0.5


def overruled_months(project: Project, reading: Reading) -> Iterator[str]:
    """A note for each series. Without it, a month's correction would seem to have been made."""
    rows = reading.observations
    months = rows[(rows["step"] == Step.MONTHLY) & rows["value"].notna()]
    if months.empty:
        return
    catalogue = project.lake.observations.catalogue()
    catalogue = catalogue[catalogue["station"].isin(months["station"])]
    rows_of = months.groupby(["station", "variable"]).indices
    for series, group in groupby(partitions_of(catalogue), key=lambda each: each[:2]):
        held = list(group)
        has_days = any(each.step in (Step.DAILY, Step.SUBDAILY) for each in held)
        if has_days and series in rows_of:
            given = months.iloc[rows_of[series]]
            if note := _compared(project, held, given):
                yield f"{' '.join(series)}: {note}"


def _compared(project: Project, partitions: list[Partition], given: pd.DataFrame) -> str:
    try:
        stored = project.lake.observations.usable(partitions)
    except DamagedFileError:
        return ""  # the new file is stored all the same, and the next run mends the old one
    config, variable = project.config, project.config.variable(partitions[0].variable)
    series, _ = regular_series(stored, variable, Frequency.MONTHLY, config.completeness)
    days = given["time"].to_numpy().astype("datetime64[D]").astype(np.int64)
    periods, values = periods_of(days, Frequency.MONTHLY), given["value"].to_numpy()
    used = series.at(periods)
    differing = np.flatnonzero(np.isfinite(used) & ~np.isclose(used, values, 0.01, _ROUNDING))
    if not differing.size:
        return ""
    last = differing[periods[differing].argmax()]
    return (
        f"complete days overrule {counted(len(differing), 'monthly value')}: they give "
        f"{used[last]:.5g} for {series.frequency.label(int(periods[last]))}, not {values[last]:g}. "
        "To change such a month, correct its days"
    )
