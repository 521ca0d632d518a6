"""The operator's decisions on breaks, applied to observations as they are read."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from opsforecast.config.data import CompletenessSettings
from opsforecast.periods import Frequency
from opsforecast.schema.breaks import Action, BreakDecision
from opsforecast.schema.observations import Flag, Step
from opsforecast.series.aggregation import regular_series
from opsforecast.series.arrays import DAY, equals, first_days, periods_of, seconds_of
from opsforecast.timeseries import Integers
from opsforecast.variables import Variable


def adjusted(
    rows: pd.DataFrame,
    decisions: Iterable[BreakDecision],
    variable: Variable,
    completeness: CompletenessSettings,
) -> pd.DataFrame:
    """One station's usable rows without the rejected periods, and with the adjusted ones mended."""
    for decision in decisions:
        months = months_of(rows, variable)
        within = decision.covers(months)
        if decision.action is Action.REJECT:
            rows = rows[~within]
        elif decision.action is Action.ADJUST:
            part = _rescaled(rows[within], months[within], decision, variable)
            if decision.shift:
                part = _moved(part, decision, variable, completeness)
            rows = pd.concat([rows[~within], part], ignore_index=True)
    return rows


def months_of(rows: pd.DataFrame, variable: Variable) -> Integers:
    seconds = seconds_of(rows)
    if variable.aggregation == "sum":  # 00:00 closes the day before
        seconds = seconds - equals(rows["step"].array, Step.SUBDAILY)
    return periods_of(seconds // DAY, Frequency.MONTHLY)


def _rescaled(
    rows: pd.DataFrame, months: Integers, decision: BreakDecision, variable: Variable
) -> pd.DataFrame:
    progress = np.ones(len(rows))
    if decision.gradual:
        last = decision.seen_through if decision.until is None else decision.until
        progress = np.minimum((months + 1 - decision.since) / (last + 1 - decision.since), 1)
    # A drift is a straight line in the square root of what the gauge reads too much.
    values = rows["value"] / (1 + progress * (decision.factor**-0.5 - 1)) ** 2
    values = values + progress * decision.offset
    return rows.assign(value=values.clip(lower=0) if variable.nonnegative else values)


def _moved(
    rows: pd.DataFrame,
    decision: BreakDecision,
    variable: Variable,
    completeness: CompletenessSettings,
) -> pd.DataFrame:
    """As monthly values, since months differ in their days. None displaces a sound month."""
    series, estimated = regular_series(rows, variable, Frequency.MONTHLY, completeness)
    months = series.periods + decision.shift
    kept = decision.covers(months) & np.isfinite(series.values)
    days = first_days(months[kept], Frequency.MONTHLY).astype("datetime64[D]")
    columns = {
        "time": days.astype("datetime64[ms]"),
        "value": series.values[kept],
        "flag": np.where(estimated[kept], Flag.ESTIMATED.value, ""),
    }
    alike = {"step": Step.MONTHLY.value, "days": 1, "quality": ""}
    return pd.DataFrame(columns | alike | {"doubted": False, "accepted": False})
