"""What is forecast, with which model, and how it is judged."""

from pydantic import Field, field_validator

from opsforecast.config.base import Section, StationId, VariableName
from opsforecast.periods import Frequency


class ForecastSettings(Section):
    """`[forecast]`"""

    variables: tuple[VariableName, ...] = ("rainfall", "radiation")
    exclude: tuple[StationId, ...] = ()
    months: int = Field(12, ge=3, le=24)
    weeks: int = Field(14, ge=1, le=52)
    normal_years: tuple[int, int] = (1991, 2020)
    amounts: dict[VariableName, tuple[float, ...]] = {}
    dry_below: float = Field(1.0, gt=0)
    use_enso: bool = True
    hindcast_years: int = Field(10, ge=0, le=50)

    @field_validator("normal_years")
    @classmethod
    def _span_a_decade(cls, years: tuple[int, int]) -> tuple[int, int]:
        if years[1] - years[0] < 9:
            raise ValueError("give the first and the last of at least ten years, as [1991, 2020]")
        return years


class CheckSettings(Section):
    """`[checks]`"""

    significance: float = Field(0.05, gt=0, lt=1)


class SeriesSettings(Section):
    """One `[[series]]` entry: a series to add to the run, or to treat differently."""

    station: StationId
    variable: VariableName
    frequency: Frequency = Frequency.MONTHLY
    model: str = ""
    amounts: tuple[float, ...] | None = None
    # Values of the model's inputs from the issue on, by `STATION:VARIABLE`.
    scenario: dict[str, tuple[float, ...]] = {}
