"""Stuck sensors and copied months or years, in any variable. Zeros repeat by nature."""

import numpy as np

from opsforecast.quality.dated import Dated
from opsforecast.quality.rules import Findings, Rule
from opsforecast.schema.observations import Step
from opsforecast.series.arrays import DAY, HOUR, Booleans, starts_group
from opsforecast.series.subdaily import TWILIGHT
from opsforecast.timeseries import Floats, Integers
from opsforecast.variables import RADIATION, Variable

STUCK_AFTER = {Step.SUBDAILY: 20, Step.DAILY: 20, Step.WEEKLY: 10, Step.MONTHLY: 6}
# Sunlight changes all the time, so it takes fewer equal values.
RADIATION_STUCK_AFTER = {**STUCK_AFTER, Step.SUBDAILY: 6, Step.DAILY: 10}
LEAST_NONZERO_IN_A_COPY = 3


def repeats(dated: Dated, variable: Variable) -> Findings:
    values, months = dated.values, dated.months
    limits = RADIATION_STUCK_AFTER if variable.name == RADIATION.name else STUCK_AFTER
    # A gauge that reads the same whenever it rains is stuck, whatever the dry days between.
    counted = (values != 0) | (not variable.has_zeros or dated.step != Step.DAILY)
    stuck = np.zeros(len(values), dtype=bool)
    lengths = np.diff(np.flatnonzero(starts_group(values[counted])), append=np.sum(counted))
    if (is_long := lengths >= limits[dated.step]).any():
        stuck[counted] = np.repeat(is_long, lengths)
    yield Rule.STUCK_SENSOR, stuck & (values != 0)
    if dated.step == Step.MONTHLY:
        yield Rule.REPEATED_YEAR, _copied(months // 12, months % 12, values, 12)
    elif dated.step == Step.DAILY:
        day = dated.day_of_month
        years = months // 12
        yield Rule.REPEATED_YEAR, _copied(years, (months - 12 * years) * 31 + day, values, 12 * 31)
        yield Rule.REPEATED_MONTH, _copied(months, day, values, 28)


def stuck_readings(seconds: Integers, values: Floats, variable: Variable) -> Booleans:
    """A logger's equal readings, for longer than drizzle or an overcast sky would give them."""
    first, last = _run_bounds(values)
    count, duration = last - first + 1, seconds[last] - seconds[first]
    stuck: Booleans
    if variable.name == RADIATION.name:
        enough = count >= RADIATION_STUCK_AFTER[Step.SUBDAILY]
        stuck = enough & (duration >= 4 * HOUR) & (values > TWILIGHT)
    else:
        stuck = (count >= STUCK_AFTER[Step.SUBDAILY]) & (duration >= DAY) & (values != 0)
    return stuck


def _run_bounds(values: Floats) -> tuple[Integers, Integers]:
    """Where each value's run of equal values starts and ends."""
    starts = starts_group(values)
    run = np.cumsum(starts) - 1
    return np.flatnonzero(starts)[run], np.flatnonzero(np.roll(starts, -1))[run]


def _copied(blocks: Integers, slots: Integers, values: Floats, compared: int) -> Booleans:
    """The values of each block whose first `compared` slots equal another block's."""
    width = max(int(slots.max()) + 1, compared)
    # Copies have one fingerprint, and most records have no two alike.
    weights = np.sqrt(2 + np.arange(width)) * (np.arange(width) < compared)
    fingerprints = np.bincount(blocks, np.abs(values) * weights[slots])
    if starts_group(np.sort(fingerprints[fingerprints != 0])).all():
        return np.zeros(len(values), dtype=bool)
    cells = np.full((blocks[-1] + 1) * width, np.nan)
    cells[blocks * width + slots] = values
    table = np.ascontiguousarray(cells.reshape(-1, width)[:, :compared])
    telling = (np.abs(table) > 0).sum(axis=1) >= LEAST_NONZERO_IN_A_COPY
    contents = table.view(f"V{table.itemsize * compared}").ravel()
    _, kinds, occurrences = np.unique(contents, return_inverse=True, return_counts=True)
    copied: Booleans = telling & (occurrences[kinds] > 1)
    return copied[blocks]
