"""What a station's network teaches it, and how a model asks for that."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from opsforecast.timeseries import Floats, Integers, TimeSeries

_ANGLES = np.arange(12) * np.pi / 6
# By calendar month: 1, then the cosine and the sine of each harmonic.
WAVES = np.array([np.ones(12), *(f(k * _ANGLES) for k in (1, 2, 3) for f in (np.cos, np.sin))])


@dataclass(frozen=True, eq=False)
class Signals:
    """Terms that do not come from the station alone, each as known when its month was over."""

    names: tuple[str, ...]
    table: Floats  # months by terms
    start: int

    def at(self, origins: Integers) -> Floats:
        rows = origins - self.start
        inside = (rows >= 0) & (rows < len(self.table))
        return np.where(inside[:, None], self.table[rows.clip(0, len(self.table) - 1)], 0.0)


@dataclass(frozen=True, eq=False)
class Lesson:
    """Learned from nothing after the month `through`. Calendar months are those of the origin."""

    through: int
    neighbours: dict[str, float]  # their weights in the neighbourhood's mean score
    indices: dict[str, float]  # each one's earned scale, where 1 is that of an untried index
    weights: dict[str, Floats]  # of each term, leads by `WAVES`
    spread: Floats  # leads by calendar months: the errors' variance, as a share of the year's
    # Leads by calendar months by three, for where climate models say something: their weight, the
    # share of the signals' shift that they replace, and the share of the variance that is left.
    outside: Floats | None = None

    def shifts(self, signals: Signals, origins: Integers, leads: int) -> Floats:
        """Origins by leads: what the signals add to the scores. 0 beyond the leads learned."""
        weights = np.stack([self._by_month[name][:, :leads] for name in signals.names], axis=-1)
        shifts = np.zeros((len(origins), leads))
        shifts[:, : weights.shape[1]] = np.matvec(weights[origins % 12], signals.at(origins))
        return shifts

    @cached_property
    def _by_month(self) -> Mapping[str, Floats]:
        return {name: (each @ WAVES[: each.shape[1]]).T for name, each in self.weights.items()}

    def to_data(self) -> dict[str, Any]:
        return {
            "through": self.through,
            "neighbours": self.neighbours,
            "indices": self.indices,
            "weights": {name: each.tolist() for name, each in self.weights.items()},
            "spread": self.spread.tolist(),
            "outside": None if self.outside is None else self.outside.tolist(),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        weights = {name: np.array(each, dtype=float) for name, each in data["weights"].items()}
        outside = None if data["outside"] is None else np.array(data["outside"], dtype=float)
        spread = np.array(data["spread"], dtype=float)
        return cls(data["through"], data["neighbours"], data["indices"], weights, spread, outside)


class Outside(Protocol):
    """What outside climate models say of one series."""

    @property
    def last_origins(self) -> Mapping[str, int]:
        """By model, the last at which it says anything."""

    def at(self, origins: Integers, leads: int) -> Floats:
        """Origins by leads: standard anomalies, and 0 where there is none."""


class Neighbourhood(Protocol):
    """One monthly series' view of its network."""

    @property
    def outside(self) -> Outside | None: ...

    def lesson(self, origin: int) -> Lesson | None:
        """The latest that rests on nothing after `origin`; None if the network was too young."""

    def signals(self, lesson: Lesson, last: int) -> Signals:
        """Up to the month `last`, at least."""

    def stand_in(self, lesson: Lesson) -> TimeSeries | None:
        """For a record too short to show its climate, the neighbours' values at its own level."""
