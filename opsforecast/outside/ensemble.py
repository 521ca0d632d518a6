"""All models' anomalies at one station or region, as one predictor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from opsforecast.outside.cells import nearest_cells
from opsforecast.outside.output import ModelOutput
from opsforecast.schema.observations import station_key
from opsforecast.timeseries import Floats, Integers

# How closely two models' anomalies are taken to agree. It says how much a second one adds.
_AGREEMENT = 0.5

# The indices of some of a model's places, and their weights.
_Shares = tuple[Integers, Floats]


@dataclass(frozen=True, eq=False)
class Signal:
    """Standard anomalies of the months after each origin; 0 where no model says anything."""

    values: Floats  # origins by leads. An origin knows the start of the month after it.
    first: int
    last_origins: Mapping[str, int]  # at which each model still says something

    def at(self, origins: Integers, leads: int) -> Floats:
        rows = origins - self.first
        inside = (rows >= 0) & (rows < len(self.values))
        found = np.zeros((len(origins), leads))
        found[inside, : self.values.shape[1]] = self.values[rows[inside], :leads]
        return found


class Ensemble:
    def __init__(
        self, outputs: Sequence[ModelOutput], positions: Mapping[str, tuple[float, float]]
    ) -> None:
        self.outputs = outputs
        self._shares = [_shares(output, positions) for output in outputs]

    def signal(self, place: str, members: Mapping[str, float]) -> Signal | None:
        """Of a region that no file names, the mean over its `members`."""
        found = {
            output: _mean(output, *shares)
            for output, known in zip(self.outputs, self._shares, strict=True)
            if (shares := known.get(station_key(place)) or _of_members(known, members))
        }
        found = {output: own for output, own in found.items() if np.isfinite(own).any()}
        if not found:
            return None
        first = min(output.first for output in found)
        end = max(output.first + len(own) for output, own in found.items())
        total, count = np.zeros((2, end - first, max(own.shape[1] for own in found.values())))
        last = {}
        for output, own in found.items():
            cells = np.s_[output.first - first :, : own.shape[1]]
            total[cells][: len(own)] += np.nan_to_num(own)
            count[cells][: len(own)] += np.isfinite(own)
            last[output.model] = output.first - 1 + int(np.flatnonzero(np.isfinite(own).any(1))[-1])
        # The best guess at what the models have in common, so that a missing one weakens it.
        return Signal(total / (1 + (count - 1) * _AGREEMENT), first - 1, last)


def _shares(
    output: ModelOutput, positions: Mapping[str, tuple[float, float]]
) -> dict[str, _Shares]:
    shares: dict[str, _Shares] = {}
    cells = output.places[["latitude", "longitude"]].dropna()
    if len(cells) and positions:
        found, weights = nearest_cells(cells.to_numpy(), np.array(list(positions.values())))
        each = zip(positions, cells.index.to_numpy()[found], weights, strict=True)
        shares = {station: (rows, own / own.sum()) for station, rows, own in each if own.any()}
    named = enumerate(output.places["station"])
    shares |= {station: (np.array([row]), np.ones(1)) for row, station in named if station}
    return {station_key(station): own for station, own in shares.items()}


def _of_members(known: Mapping[str, _Shares], members: Mapping[str, float]) -> _Shares | None:
    found = [(known.get(station_key(station)), weight) for station, weight in members.items()]
    parts = [(own[0], own[1] * weight) for own, weight in found if own]
    if not parts:
        return None
    rows, weights = map(np.concatenate, zip(*parts, strict=True))
    return rows, weights


def _mean(output: ModelOutput, rows: Integers, weights: Floats) -> Floats:
    anomalies = output.anomalies[..., rows]
    present = np.isfinite(anomalies) @ weights
    return np.asarray(np.nan_to_num(anomalies) @ weights / np.where(present > 0, present, np.nan))
