"""A sheet often holds the total so far of the month under way, which would pass for the month's."""

from dataclasses import replace

import pandas as pd

from opsforecast.plurals import counted
from opsforecast.schema.observations import Reading, Step

# Whatever the station's clock, it is at most this far ahead of UTC.
_EARLIEST_ZONE = pd.Timedelta(hours=14)


def without_unfinished(reading: Reading, received_at: str) -> Reading:
    """Less the values of a month or week that was not over when the file came."""
    rows, now = reading.observations, pd.Timestamp(received_at).tz_convert(None) + _EARLIEST_ZONE
    recent = rows["time"].to_numpy() > (now - pd.Timedelta(days=32)).to_datetime64()
    if {Step.MONTHLY, Step.WEEKLY}.isdisjoint(rows["step"].array[recent.nonzero()[0]]):
        return reading
    month = (rows["step"] == Step.MONTHLY) & (rows["time"] >= now.to_period("M").start_time)
    week = (rows["step"] == Step.WEEKLY) & (rows["time"] > now - pd.Timedelta(weeks=1))
    # A date beyond today is a mistake of another kind, with an alert of its own.
    unfinished = (month | week) & (rows["time"] <= now) & rows["value"].notna()
    if not unfinished.any():
        return reading
    note = (
        f"left out {counted(int(unfinished.sum()), 'value')} of the month or week from "
        f"{rows['time'][unfinished].min():%Y-%m-%d}, which is not over yet"
    )
    return replace(reading, observations=rows[~unfinished], notes=(*reading.notes, note))
