"""A break in a station's record, and the operator's answer to it. Months are as in `periods`."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from opsforecast.timeseries import Integers


class BreakKind(StrEnum):
    COPY = "copy"  # another station's values
    SHIFT = "shift"  # months filed out of place
    STEP = "step"
    DRIFT = "drift"
    SCATTER = "scatter"  # the level holds, and the swings about it do not


class _Span:
    since: int
    until: int | None

    def covers(self, months: Integers | int) -> NDArray[np.bool_]:
        last = np.inf if self.until is None else self.until
        return np.logical_and(months >= self.since, months <= last)


@dataclass(frozen=True)
class Break(_Span):
    kind: BreakKind
    since: int
    until: int | None  # None while it lasts
    # Of a step, or of a drift at its end: the ratio of what is read to what should be.
    # Of a shift, the months that values are late; of a scatter, a ratio of standard deviations;
    # of a copy, how many values are equal.
    size: float
    # In standard errors, and the chance of that among all the stations tested. A copy has neither.
    statistic: float | None = None
    adjusted_p_value: float | None = None
    # What the station was compared with: none for its own past, or the one that it equals.
    neighbours: tuple[str, ...] = ()


class Action(StrEnum):
    CONFIRM = "confirm"
    REJECT = "reject"
    ADJUST = "adjust"


@dataclass(frozen=True)
class BreakDecision(_Span):
    station: str
    variable: str
    action: Action
    kind: str  # of the break that it answers; empty if none was found
    since: int
    until: int | None  # None to include the months still to come
    seen_through: int  # the record's last month when it was decided
    # An adjustment multiplies, then adds, then moves each value by `shift` months.
    factor: float = 1.0
    offset: float = 0.0
    shift: int = 0
    # Whether factor and offset grow from nothing, to be reached at the end of the months seen.
    gradual: bool = False
    at: str = ""
    undone_at: str = ""
