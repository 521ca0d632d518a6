"""A sheet often holds the total so far of the month under way, which would pass for the month's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from opsforecast.plurals import counted
from opsforecast.schema.observations import Reading, Step

# Whatever the station's clock, it is at most this far ahead of UTC.
_EARLIEST_ZONE = pd.Timedelta(hours=14)
_SECOND, _WEEK = np.timedelta64(1, "s"), np.timedelta64(7, "D")


def without_unfinished(reading: Reading, received_at: str) -> Reading:
    """Less the values of a month or week that was not over when the file came."""
    now = pd.Timestamp(received_at).tz_convert(None) + _EARLIEST_ZONE
    instant = now.to_datetime64().astype("datetime64[s]")
    ended = {Step.MONTHLY: instant.astype("datetime64[M]") - _SECOND, Step.WEEKLY: instant - _WEEK}
    kept, left_out = [], []
    for each in reading.series:
        if each.step in ended and each.times[-1] > ended[each.step]:
            # A date beyond today is a mistake of another kind, with an alert of its own.
            unfinished = (each.times > ended[each.step]) & (each.times <= instant)
            unfinished &= ~np.isnan(each.values)
            left_out += list(each.times[unfinished])
            kept += [] if unfinished.all() else [each.take(~unfinished)]
        else:
            kept.append(each)
    if not left_out:
        return reading
    note = (
        f"left out {counted(len(left_out), 'value')} of the month or week from "
        f"{min(left_out).astype('datetime64[D]')}, which is not over yet"
    )
    return replace(reading, series=tuple(kept), notes=(*reading.notes, note))
