"""What the outside forecasts in the lake say of each series."""

from collections.abc import Collection

import pandas as pd

from opsforecast.outside.ensemble import Ensemble, Signal
from opsforecast.outside.output import ModelOutput
from opsforecast.periods import Frequency
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.stations import positions_of
from opsforecast.schema.keys import SeriesKey


class OutsideSignals:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._ensembles: dict[str, Ensemble] = {}

    def of(self, key: SeriesKey) -> Signal | None:
        if key.frequency is not Frequency.MONTHLY:
            return None
        return self._ensemble(key.variable).signal(key.station, self._network.members(key))

    def credits(self, variable: str, models: Collection[str]) -> set[str]:
        outputs = self._ensemble(variable).outputs
        return {each.credit for each in outputs if each.credit and each.model in models}

    def _ensemble(self, variable: str) -> Ensemble:
        if variable not in self._ensembles:
            project = self._network.project
            known = map(self._published, project.lake.outside.models(variable))
            outputs = [ModelOutput.of(rows) for rows in known if len(rows)]
            self._ensembles[variable] = Ensemble(
                outputs, positions_of(project.stations()) if outputs else {}
            )
        return self._ensembles[variable]

    def _published(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Else a past issue would name and credit a model that only began later."""
        day = self._network.before
        return rows[rows["start"] <= Frequency.MONTHLY.period_of(day)] if day else rows
