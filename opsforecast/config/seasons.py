"""The seasons of the outlook, and the thresholds that it alerts on."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from opsforecast.config.base import Section, StationId, VariableName
from opsforecast.schema.outlook import SpanKind

Month = Annotated[int, Field(ge=1, le=12)]


class SeasonSettings(Section):
    """One `[[seasons]]` entry. A last month before the first runs across New Year."""

    name: Annotated[str, StringConstraints(min_length=1, max_length=80, strip_whitespace=True)]
    first_month: Month
    last_month: Month
    variable: VariableName = "rainfall"
    # Stations, and regions with their stations. By default all.
    stations: tuple[StationId, ...] = ()
    amounts: tuple[float, ...] = ()

    @property
    def months(self) -> int:
        return (self.last_month - self.first_month) % 12 + 1


class Threshold(Section):
    """One `[[thresholds]]` entry: the chance of an event at a span's end, or an observed SPI."""

    event: Literal["lowest_third", "highest_third", "below", "above", "spi_below", "spi_above"]
    chance: float = Field(0.6, gt=0, le=1)
    span: SpanKind = SpanKind.SEASON
    season: str = ""
    amount: float | None = None
    spi: float | None = Field(None, ge=-3, le=3)
    months: Literal[1, 3, 6, 12] = 3
    variable: VariableName = "rainfall"
    # Stations and regions, each for itself alone. By default all.
    stations: tuple[StationId, ...] = ()

    @property
    def is_of_spi(self) -> bool:
        return self.event.startswith("spi")

    @model_validator(mode="after")
    def _has_the_keys_of_its_event(self) -> Self:
        needed = {"spi"} if self.is_of_spi else {"amount"} if "third" not in self.event else set()
        allowed = {"months"} if self.is_of_spi else {"chance", "span", "season", "variable"}
        if lacking := needed - self.model_fields_set:
            raise ValueError(f'event = "{self.event}" needs the key {min(lacking)}')
        if extra := self.model_fields_set - {"event", "stations", *needed, *allowed}:
            raise ValueError(f'event = "{self.event}" takes no {min(extra)}; remove it')
        if self.season and self.span is not SpanKind.SEASON:
            raise ValueError(f'span = "{self.span}" takes no season; remove one of them')
        return self


def check_seasons(seasons: Sequence[SeasonSettings], thresholds: Sequence[Threshold]) -> None:
    """Refuse a season that is named twice, and a threshold that no season could cross."""
    names = [(season.name, season.variable) for season in seasons]
    for name, variable in names:
        if names.count((name, variable)) > 1:
            raise ValueError(f"seasons: two entries for {variable} are named {name!r}; change one")
    for each in thresholds:
        if each.season and (each.season, each.variable) not in names:
            raise ValueError(
                f"thresholds: no [[seasons]] entry for {each.variable} is named {each.season!r}"
            )
        seasonal = each.variable == "rainfall" or any(each.variable == v for _, v in names)
        if each.span is SpanKind.SEASON and not seasonal:
            raise ValueError(
                f'thresholds: {each.variable} has no season; add one, or write span = "month"'
            )
