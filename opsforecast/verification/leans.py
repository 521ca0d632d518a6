"""Whether leans come true as often as they say, over the hindcasts of many series."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from opsforecast.timeseries import Floats

# A lean is a chance of at least the first of these for the driest third, or for the wettest.
_CLASSES = (0.4, 0.45, 0.5, 0.6)


class Leans(NamedTuple):
    subject: str
    span: str  # one period, or three months
    chances: str
    leans: int
    stated: float
    came_true: float


class Reliability:
    """Of lead 1."""

    def __init__(self) -> None:
        self._sums: dict[tuple[str, str], Floats] = defaultdict(
            lambda: np.zeros((3, len(_CLASSES)))
        )

    def add(self, subject: str, hindcast: pd.DataFrame) -> None:
        first = hindcast["lead"].to_numpy() == 1
        for span, prefix in (("lead 1", ""), ("three months", "season_")):
            below, above, third = (
                hindcast[prefix + name].to_numpy(float)[first]
                for name in ("p_below", "p_above", "tercile")
            )
            chance = np.maximum(below, above)
            leaning = (chance >= _CLASSES[0]) & np.isfinite(third)
            classes = np.digitize(chance[leaning], _CLASSES) - 1
            true = (third == np.where(below > above, -1, 1))[leaning]
            each = (None, chance[leaning], true)
            self._sums[subject, span] += [np.bincount(classes, w, len(_CLASSES)) for w in each]

    def rows(self) -> Iterator[Leans]:
        limits = zip(_CLASSES, (*_CLASSES[1:], 1), strict=True)
        names = [*(f"{low:.0%} to {high:.0%}" for low, high in limits), "all"]
        for (subject, span), sums in self._sums.items():
            for name, (count, stated, true) in zip(names, [*sums.T, sums.sum(1)], strict=True):
                if count:
                    yield Leans(subject, span, name, int(count), stated / count, true / count)
