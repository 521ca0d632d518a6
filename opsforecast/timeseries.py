"""A regular series on a whole calendar, in which NaN is a gap."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from opsforecast.periods import Frequency

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class TimeSeries:
    values: Floats
    start: int
    frequency: Frequency = Frequency.MONTHLY

    def __len__(self) -> int:
        return len(self.values)

    @property
    def end(self) -> int:
        """The last period, observed or not."""
        return self.start + len(self) - 1

    @property
    def periods(self) -> Integers:
        return np.arange(self.start, self.end + 1, dtype=np.int64)

    @property
    def seasons(self) -> Integers:
        """Each value's calendar month or week, from 0."""
        return self.periods % self.frequency.per_year

    @property
    def observed(self) -> int:
        """How many periods have a value."""
        return int(np.isfinite(self.values).sum())

    @property
    def last_observed(self) -> int | None:
        present = np.flatnonzero(np.isfinite(self.values))
        return self.start + int(present[-1]) if present.size else None

    def at(self, periods: Integers) -> Floats:
        """The values of any periods; NaN outside the record."""
        inside = (periods >= self.start) & (periods <= self.end)
        values = np.full(periods.shape, np.nan)
        values[inside] = self.values[periods[inside] - self.start]
        return values

    def between(self, first: int, last: int) -> Self:
        """The series cut or padded with gaps to run from `first` to `last`."""
        values = np.full(max(last + 1 - first, 0), np.nan)
        own = self.values[max(first - self.start, 0) : max(last + 1 - self.start, 0)]
        values[max(self.start - first, 0) :][: len(own)] = own
        return replace(self, values=values, start=first)

    def through(self, last: int) -> Self:
        """All that is known when period `last` is over, padded with gaps to end there."""
        return self.between(min(self.start, last + 1), last)

    def trimmed(self) -> Self:
        """The series without its leading and trailing gaps."""
        present = self.periods[np.isfinite(self.values)]
        if not present.size:
            return replace(self, values=self.values[:0])
        return self.between(int(present[0]), int(present[-1]))

    def with_values(self, values: Floats) -> Self:
        return replace(self, values=values)
