"""What each map shows: a class for each station, in words, shape and colour."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from opsforecast.bulletin.content import progress
from opsforecast.bulletin.content.facts import spi_class
from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.signals import Signal, tercile_percents
from opsforecast.bulletin.content.topic import Topic, Window, is_notable, of_kind
from opsforecast.bulletin.view import Badge
from opsforecast.files import safe_name
from opsforecast.schema.outlook import DroughtClass, SpanKind

_STRONG_LEAN = 50
_RARE = 0.1

# A signal and how marked it is, from 0 to 2.
_Class = tuple[Signal, int]
_DROUGHT: dict[str, _Class] = {
    "extremely_dry": (Signal.BELOW, 2),
    "severely_dry": (Signal.BELOW, 1),
    "moderately_dry": (Signal.BELOW, 0),
    "normal": (Signal.NEAR, 0),
    "moderately_wet": (Signal.ABOVE, 0),
    "severely_wet": (Signal.ABOVE, 1),
    "extremely_wet": (Signal.ABOVE, 2),
}


@dataclass(frozen=True)
class Layer:
    title: str
    note: str
    stations: list[tuple[Topic, Badge]]

    @property
    def id(self) -> str:
        return "m" + safe_name(self.title)[-6:]

    @property
    def classes(self) -> list[Badge]:
        """From the most marked below normal to the most marked above, then the rest."""
        order = list(Signal)

        def place(badge: Badge) -> tuple[int, int]:
            signal = Signal(badge.tone.partition(".")[2])
            return order.index(signal), -badge.level if signal is Signal.BELOW else badge.level

        return sorted({badge for _, badge in self.stations}, key=place)


def forecast_layer(group: list[Topic], window: Window) -> Layer:
    say = group[0].say

    def badge(topic: Topic) -> Badge | None:
        if (signal := topic.signal(window)) not in (Signal.BELOW, Signal.ABOVE):
            return None if signal is Signal.MISSING else topic.badge(signal)
        strong = max(tercile_percents(topic.rows()[window])) >= _STRONG_LEAN
        plain = topic.badge(signal)
        label = say("map.strong_lean" if strong else "map.lean", signal=plain.label)
        return replace(plain, label=label, level=int(strong))

    title = say("map.forecast", variable=group[0].variable.lower(), when=window.phrase(say))
    return _layer(title, "", group, badge)


def standing_layers(group: list[Topic]) -> list[Layer]:
    """Last month, the month and the season to date, and drought; if enough stations have them."""
    say, variable = group[0].say, group[0].variable
    months = [row["period"] for topic in group for row in topic.stored.standing.values()]
    period, thirds = say.period(months[0]) if months else "", say("map.thirds")
    layers = [
        _layer(say("map.last_month", variable=variable, period=period), thirds, group, _last_month),
        _layer(say("map.month", variable=variable), thirds, group, _to_date(SpanKind.MONTH)),
        _layer(say("map.season", variable=variable), thirds, group, _to_date(SpanKind.SEASON)),
        *(
            _layer(say("map.drought", months=count, period=period), "", group, _drought(count))
            for count in (3, 12)
        ),
    ]
    total = len(of_kind(group, "stations"))
    return [
        layer
        for layer in layers
        if is_notable(len(layer.stations), total) and any(b.symbol for _, b in layer.stations)
    ]


def _layer(
    title: str, note: str, group: list[Topic], badge_of: Callable[[Topic], Badge | None]
) -> Layer:
    stations = of_kind(group, "stations")
    return Layer(title, note, [(topic, badge) for topic in stations if (badge := badge_of(topic))])


def _last_month(topic: Topic) -> Badge | None:
    row = topic.stored.standing.get(1)
    if row is None or not math.isfinite(row["value"] + row["normal"]):
        return None
    return _ranked(topic, Signal(row["category"] or Signal.DRY), row)


def _to_date(kind: SpanKind) -> Callable[[Topic], Badge | None]:
    def badge(topic: Topic) -> Badge | None:
        span = progress.under_way(topic, kind)
        if span is None or not span["rank"]:
            return None
        if math.isnan(progress.percent_of_normal(topic, span["to_date"], span["normal_to_date"])):
            return topic.badge(Signal.DRY)
        third = int(3 * _share_below(span))
        return _ranked(topic, (Signal.BELOW, Signal.NEAR, Signal.ABOVE)[third], span)

    return badge


def _share_below(row: Row) -> float:
    return float((row["rank"] - 0.5) / row["years"]) if row["rank"] else math.nan


def _ranked(topic: Topic, signal: Signal, row: Row) -> Badge:
    share, badge = _share_below(row), topic.badge(signal)
    if (signal is Signal.BELOW and share < _RARE) or (signal is Signal.ABOVE and share > 1 - _RARE):
        label = topic.say(f"map.much.{topic.quantity.palette}.{signal}")
        return replace(badge, label=label, level=1)
    return badge


def _drought(months: int) -> Callable[[Topic], Badge | None]:
    def badge(topic: Topic) -> Badge | None:
        if (row := topic.stored.standing.get(months)) is None:
            return None
        if not math.isfinite(row["spi"]):
            dry = row["drought_class"] == DroughtClass.NORMALLY_DRY
            return topic.badge(Signal.DRY) if dry else None
        name = spi_class(row["spi"])
        signal, level = _DROUGHT[name]
        label = topic.say(f"drought.class.{name}").capitalize()
        return replace(topic.badge(signal), label=label, level=level)

    return badge
