"""The whole of `opsforecast.toml`."""

from collections import Counter
from collections.abc import Iterable
from typing import Self

from pydantic import Field, model_validator

from opsforecast.config.base import Section, VariableName
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.config.data import CompletenessSettings, Region, VariableSettings
from opsforecast.config.forecast import CheckSettings, ForecastSettings, SeriesSettings
from opsforecast.config.notify import AlertSettings, MailSettings
from opsforecast.config.operation import ComputeSettings, OperatorSettings, ScheduleSettings
from opsforecast.config.reading import ReadingOptions
from opsforecast.config.seasons import SeasonSettings, Threshold, check_seasons
from opsforecast.config.sources import NetworkSettings, Source
from opsforecast.variables import KNOWN_VARIABLES, Variable, variable_named


class Config(Section):
    inbox: ReadingOptions = ReadingOptions()
    sources: tuple[Source, ...] = ()
    network: NetworkSettings = NetworkSettings()
    variables: dict[VariableName, VariableSettings] = {}
    completeness: CompletenessSettings = CompletenessSettings()
    regions: tuple[Region, ...] = ()
    forecast: ForecastSettings = ForecastSettings()
    series: tuple[SeriesSettings, ...] = ()
    seasons: tuple[SeasonSettings, ...] = ()
    thresholds: tuple[Threshold, ...] = ()
    checks: CheckSettings = CheckSettings()
    bulletins: tuple[BulletinSettings, ...] = Field((BulletinSettings(),), min_length=1)
    mail: MailSettings = MailSettings()
    alerts: AlertSettings = AlertSettings()
    operator: OperatorSettings = OperatorSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    compute: ComputeSettings = ComputeSettings()

    @model_validator(mode="after")
    def _entries_are_distinct(self) -> Self:
        _refuse_repeats("sources", "name", (source.name for source in self.sources))
        _refuse_repeats("regions", "id", (region.id for region in self.regions))
        _refuse_repeats("bulletins", "name", (each.name.lower() for each in self.bulletins))
        _refuse_repeats(
            "series",
            "station, variable and frequency",
            (f"{each.station} {each.variable} {each.frequency}" for each in self.series),
        )
        return self

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if built_in := sorted(self.variables.keys() & KNOWN_VARIABLES):
            raise ValueError(
                f"variables.{built_in[0]}: this variable is built in; remove the table"
            )
        check_seasons(self.seasons, self.thresholds)
        for bulletin in self.bulletins:
            if bulletin.horizon > self.forecast.months:
                raise ValueError(
                    f"bulletins: the horizon of {bulletin.name!r} is {bulletin.horizon} months, "
                    f"but forecast.months is {self.forecast.months}; raise that or lower this"
                )
        return self

    def variable(self, name: str) -> Variable:
        """A variable as this project defines it."""
        if (own := self.variables.get(name)) is None:
            return variable_named(name)
        counted = own.nonnegative and own.aggregation == "sum"
        return Variable(name, own.unit, own.aggregation, own.nonnegative, has_zeros=counted)


def _refuse_repeats(section: str, key: str, values: Iterable[str]) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise ValueError(
                f"{section}: {count} entries have the same {key} ({value}); change one"
            )
