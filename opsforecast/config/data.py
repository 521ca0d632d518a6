"""How observations are screened and become series."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from opsforecast.config.base import Section, StationId, VariableName
from opsforecast.variables import Aggregation


class VariableSettings(Section):
    """`[variables.NAME]`: a variable other than the built-in ones."""

    unit: str = ""
    aggregation: Aggregation = "mean"
    nonnegative: bool = False


class CompletenessSettings(Section):
    """`[completeness]`: how many absent days void a period."""

    rainfall_missing_days: int = Field(0, ge=0, le=10)
    mean_missing_days: int = Field(10, ge=0, le=27)
    mean_missing_in_a_row: int = Field(4, ge=0, le=27)
    fill_radiation_gaps: bool = False


class Region(Section):
    """One `[[regions]]` entry: listed stations, or a band of mean annual rainfall in mm."""

    id: StationId
    name: str = ""
    stations: tuple[StationId, ...] = ()
    weights: tuple[PositiveFloat, ...] = ()
    annual_rainfall: tuple[NonNegativeFloat, PositiveFloat] | None = None
    variables: tuple[VariableName, ...] = ()

    @model_validator(mode="after")
    def _check_members(self) -> Self:
        if bool(self.stations) == bool(self.annual_rainfall):
            raise ValueError(
                'give either stations = ["A", "B"] or annual_rainfall = [800, 1000], and not both'
            )
        if self.annual_rainfall and self.annual_rainfall[0] >= self.annual_rainfall[1]:
            raise ValueError("annual_rainfall must give the lower limit first, as in [800, 1000]")
        if self.weights and len(self.weights) != len(self.stations):
            raise ValueError(
                f"weights has {len(self.weights)} values for {len(self.stations)} listed stations: "
                "give one for each, or none"
            )
        if repeated := {name for name in self.stations if self.stations.count(name) > 1}:
            raise ValueError(f"stations lists {min(repeated)} more than once")
        if self.id in self.stations:
            raise ValueError(f"{self.id} is one of the region's stations: give it an id of its own")
        return self
