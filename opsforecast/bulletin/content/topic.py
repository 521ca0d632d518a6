"""A series with its unit and language at hand, and groups of series that share a table."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from opsforecast.bulletin.content.quantity import Quantity
from opsforecast.bulletin.content.selection import SEASON_MONTHS, Row, StoredSeries, variable_order
from opsforecast.bulletin.content.signals import Signal, signal_of, tercile_percents
from opsforecast.bulletin.style.language import Language, capitalised, one_line
from opsforecast.bulletin.view import Badge, Cell
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.files import safe_name
from opsforecast.periods import Frequency

_SYMBOLS = {Signal.BELOW: "▼", Signal.NEAR: "◆", Signal.ABOVE: "▲"}


class Window(NamedTuple):
    """A month or a week, or the three months that begin with it."""

    period: str
    is_season: bool = False

    def heading(self, say: Language) -> str:
        if self.is_season:
            return say.short_months(self.period, SEASON_MONTHS)
        return say.short_period(self.period)

    def name(self, say: Language) -> str:
        """`January to March`, or `January`."""
        return say.months(self.period, SEASON_MONTHS if self.is_season else 1, year=False)

    def phrase(self, say: Language) -> str:
        """`from January to March`, or `in January`."""
        return say("format.over" if self.is_season else "format.during", period=self.name(say))


@dataclass(frozen=True)
class Topic:
    stored: StoredSeries
    quantity: Quantity
    say: Language

    @cached_property
    def anchor(self) -> str:
        return "series-" + safe_name("/".join(self.stored.key))

    @property
    def kind(self) -> str:
        return "regions" if self.stored.is_region else "stations"

    @property
    def is_weekly(self) -> bool:
        return self.stored.key.frequency is Frequency.WEEKLY

    @property
    def variable(self) -> str:
        name = self.quantity.name
        return capitalised(self.say("format.weekly", variable=name) if self.is_weekly else name)

    @property
    def station_id(self) -> str:
        """Empty where the name already says it."""
        station = one_line(self.stored.key.station)
        return "" if station.casefold() == self.stored.name.casefold() else station

    def rows(self) -> dict[Window, Row]:
        """Each period's forecast, then the three months'."""
        rows = {Window(row["period"]): row for row in self.stored.forecasts}
        if season := self.stored.season:
            rows[Window(season["period"], is_season=True)] = season
        return rows

    def signal(self, window: Window) -> Signal:
        return signal_of(self.rows().get(window))

    def badge(self, signal: Signal) -> Badge:
        palette = self.quantity.palette
        if not signal.is_tercile:
            return Badge(f"plain.{signal}", "", self.say(f"signal.{signal}"))
        return Badge(
            f"{palette}.{signal}", _SYMBOLS[signal], self.say(f"signal.{palette}.{signal}")
        )

    def cell(self, window: Window) -> Cell:
        row = self.rows().get(window)
        signal = signal_of(row)
        if row is None:
            return Cell(self.badge(signal))
        return Cell(
            badge=self.badge(signal),
            chance=self.say.percent(max(tercile_percents(row))) if signal.is_tercile else "",
            mean=self.quantity.text(row["mean"]),
            range=self.quantity.range(row),
            normal=self.quantity.text(row["normal"]),
            anomaly_percent=self.quantity.anomaly_percent_text(row),
        )


def topics_of(series: list[StoredSeries], settings: BulletinSettings, say: Language) -> list[Topic]:
    return [Topic(each, Quantity.of(each, say, settings.radiation_unit), say) for each in series]


def by_variable(topics: Iterable[Topic]) -> list[list[Topic]]:
    """Groups of one variable, frequency and unit."""
    groups = defaultdict(list)
    for topic in topics:
        groups[variable_order(topic.stored.key), topic.quantity.unit].append(topic)
    return [groups[key] for key in sorted(groups)]


def of_kind(topics: Iterable[Topic], kind: str) -> list[Topic]:
    return [topic for topic in topics if topic.kind == kind]


def speakers_of(group: list[Topic]) -> list[Topic]:
    """The regions, unless they are a sliver of the network and cannot speak for it."""
    regions, stations = of_kind(group, "regions"), of_kind(group, "stations")
    members = {member for region in regions for member in region.stored.members}
    outside = [topic for topic in stations if topic.stored.key.station not in members]
    return regions if len(outside) <= len(members) else stations


def is_notable(count: int, total: int) -> bool:
    """Whether so many of a network's series are worth the attention of a reader of the whole."""
    return 5 * count >= total


def share_of(some: list[Topic], total: int) -> str:
    """`at 3 of 8 stations`, or `in all 4 regions`."""
    say, which = some[0].say, "all" if len(some) == total else "some"
    return say(
        f"where.{which}_{some[0].kind}", count=say.number(len(some)), total=say.number(total)
    )


def windows_of(group: Iterable[Topic], periods: int) -> list[Window]:
    """The group's first periods, then its three months."""
    windows = sorted({window for topic in group for window in topic.rows()})
    single = [window for window in windows if not window.is_season]
    return single[:periods] + [window for window in windows if window.is_season]
