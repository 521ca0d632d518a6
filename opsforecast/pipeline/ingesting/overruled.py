"""Monthly values that were stored and will not be used, since complete days say otherwise."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from opsforecast.errors import DamagedFileError
from opsforecast.lake.corrections import values_of
from opsforecast.lake.rows import Partition, Rows, usable
from opsforecast.periods import Frequency
from opsforecast.pipeline.ingesting.stock import Stock
from opsforecast.plurals import counted
from opsforecast.schema.observations import Step
from opsforecast.series import regular_series
from opsforecast.series.arrays import periods_of
from opsforecast.timeseries import TimeSeries

# A published total is often rounded to the millimetre.
_ROUNDING = 0.5


def overruled_months(
    stock: Stock, given: Mapping[Partition, Rows], stored: Callable[[Partition], Rows]
) -> Iterator[str]:
    """A note for each series. Without it, a month's correction would seem to have been made."""
    config, new = stock.project.config, defaultdict(set)
    for partition in given:
        new[partition.station].add(partition)
    for months in (each for each in given if each.step == Step.MONTHLY):
        held = new[months.station].union(stock.partitions.get(months.station, ()))
        steps = (Step.DAILY, Step.SUBDAILY)
        days = sorted(each for each in held if each[:2] == months[:2] and each.step in steps)
        # If one is damaged, the new file is stored all the same, and the next run mends the old.
        with suppress(DamagedFileError):
            if days:
                rows, variable = usable(list(map(stored, days))), config.variable(months.variable)
                series, _ = regular_series(rows, variable, Frequency.MONTHLY, config.completeness)
                if note := _compared(series, given[months]):
                    yield f"{months.station} {months.variable}: {note}"


def _compared(series: TimeSeries, given: Rows) -> str:
    days = np.asarray(given["time"]).astype("datetime64[D]").astype(np.int64)
    periods, values = periods_of(days, Frequency.MONTHLY), values_of(given)
    used = series.at(periods)
    differing = np.flatnonzero(
        np.isfinite(used + values) & ~np.isclose(used, values, 0.01, _ROUNDING)
    )
    if not differing.size:
        return ""
    last = differing[periods[differing].argmax()]
    return (
        f"complete days overrule {counted(len(differing), 'monthly value')}: they give "
        f"{used[last]:.5g} for {series.frequency.label(int(periods[last]))}, not {values[last]:g}. "
        "To change such a month, correct its days"
    )
