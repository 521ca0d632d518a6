"""How observations are screened and become series."""

from pydantic import Field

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
    weights: tuple[float, ...] = ()
    annual_rainfall: tuple[float, float] | None = None
    variables: tuple[VariableName, ...] = ()
