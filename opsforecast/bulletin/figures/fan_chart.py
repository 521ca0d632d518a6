"""The geometry of a series' fan chart, which fan.svg draws.

It is not drawn with matplotlib, which costs about 100 ms and 30 kB a chart and would put its text
beyond the reach of a screen reader. One small SVG serves both the HTML and the PDF. It is as wide
as a phone, so that its text is never scaled down there.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby

from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.topic import Topic
from opsforecast.bulletin.figures.axes import (
    Scale,
    path_through,
    root_ticks,
    round_ticks,
    tick_decimals,
)
from opsforecast.bulletin.style.language import capitalised, shortened
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Badge, Figure
from opsforecast.periods import Frequency
from opsforecast.variables import RAINFALL

WIDTH, HEIGHT = 360, 170
_TOP, _BOTTOM, _RIGHT = 22, HEIGHT - 31, WIDTH - 4
_DIGIT_WIDTH = 6.8
_PAST_PERIODS = {Frequency.MONTHLY: 12, Frequency.WEEKLY: 17}
_FLAT_SHARE = 0.2
_DRAWN = ("value", "normal", "lower_tercile", "upper_tercile", "q10", "q90")


@dataclass(frozen=True)
class _Axis:
    title: str
    place: Callable[[float], float]  # of a value in the stored unit
    ticks: list[tuple[float, str]]


@dataclass(frozen=True)
class _Plot:
    """Rows by their period, and where a period and a stored value fall."""

    rows: dict[int, Row]
    x: Scale
    y: Callable[[float], float]

    def points(self, column: str) -> list[list[tuple[float, float]]]:
        """The column's unbroken runs: a gap in the data is a gap in the line."""
        periods = range(min(self.rows), max(self.rows) + 1)
        values = [(period, self.rows.get(period, {}).get(column, math.nan)) for period in periods]
        return [
            [(self.x(period), self.y(value)) for period, value in run]
            for present, run in groupby(values, key=lambda pair: math.isfinite(pair[1]))
            if present
        ]

    def line(self, column: str) -> str:
        return "".join(path_through(run) for run in self.points(column))

    def dots(self, column: str) -> list[tuple[float, float]]:
        return [point for run in self.points(column) for point in run]

    def band(self, low: str, high: str) -> str:
        runs = zip(self.points(low), self.points(high), strict=True)
        return "".join(
            path_through(self._widened(lower) + self._widened(upper)[::-1]) + "Z"
            for lower, upper in runs
        )

    def _widened(self, run: list[tuple[float, float]]) -> list[tuple[float, float]]:
        """To the edges of its first and last periods, so that even one period has a width."""
        half = (self.x(1) - self.x(0)) / 2
        return [(run[0][0] - half, run[0][1]), *run, (run[-1][0] + half, run[-1][1])]


def fan_chart(topic: Topic, theme: Theme) -> Figure | None:
    say, stored = topic.say, topic.stored
    if not stored.forecasts:
        return None
    frequency = stored.key.frequency
    shown = [*stored.history[-_PAST_PERIODS[frequency] :], *stored.forecasts]
    rows = {frequency.parse(row["period"]): row for row in shown}
    axis = _value_axis(topic, shown)
    left = 8 + _DIGIT_WIDTH * max(len(label) for _, label in axis.ticks)
    plot = _Plot(
        rows,
        x=Scale(min(rows) - 0.5, max(rows) + 0.5, left, _RIGHT),
        y=axis.place,
    )
    description = say("chart.description", variable=topic.variable, name=stored.name)
    svg = theme.render(
        "fan.svg",
        width=WIDTH,
        height=HEIGHT,
        frame={"left": left, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM},
        plot=plot,
        start=plot.x(frequency.parse(stored.forecasts[0]["period"]) - 0.5),
        values=axis.ticks,
        dates=_date_ticks(topic, plot),
        unit=axis.title,
        description=description,
        say=say,
    )
    parts = ("observed", "normal", "usual", "median", "inner", "outer")
    optional = {"usual": "lower_tercile", "normal": "normal"}
    absent = [part for part, column in optional.items() if not plot.points(column)]
    key = [Badge(f"chart.{part}", "", say(f"chart.{part}")) for part in parts if part not in absent]
    return Figure(say("chart.title"), description, svg, key)


def _value_axis(topic: Topic, shown: list[Row]) -> _Axis:
    say, quantity = topic.say, topic.quantity
    values = [quantity.factor * value for value in _drawn_values(shown)]
    ticks = round_ticks(min([*values, 0] if quantity.is_amount else values), max(values))
    title = shortened(quantity.unit, 30)
    stretch: Callable[[float], float] = float
    # After a wet season, a dry one's forecast would be a flat line along the bottom.
    ahead = max(_drawn_values(topic.stored.forecasts))
    if quantity.variable == RAINFALL.name and 0 < ahead < _FLAT_SHARE * ticks[-1]:
        ticks = root_ticks(ticks[-1])
        title, stretch = say("chart.stretched", unit=title), _root
    scale = Scale(stretch(ticks[0]), stretch(ticks[-1]), _BOTTOM, _TOP)
    decimals = tick_decimals(ticks)
    return _Axis(
        title,
        place=lambda stored: scale(stretch(stored * quantity.factor)),
        ticks=[(scale(stretch(tick)), say.number(tick, decimals)) for tick in ticks],
    )


def _root(value: float) -> float:
    return math.sqrt(max(value, 0))


def _drawn_values(rows: list[Row]) -> list[float]:
    drawn = (row.get(column, math.nan) for row in rows for column in _DRAWN)
    return [value for value in drawn if math.isfinite(value)]


def _date_ticks(topic: Topic, plot: _Plot) -> list[tuple[float, str, str]]:
    """Place, period and year; counted from the first forecast, so that it always has its label."""
    frequency = topic.stored.key.frequency
    first = frequency.parse(topic.stored.forecasts[0]["period"])
    skeleton, room = ("MMMd", 50) if topic.is_weekly else ("MMM", 30)
    step = next(n for n in (1, 2, 3, 4, 6, 13, 26) if plot.x(n) - plot.x(0) >= room)
    ticks, last_year = [], ""
    for period in range(min(plot.rows), max(plot.rows) + 1):
        label = frequency.label(period)
        if (period - first) % step == 0 and plot.x(period) + room / 3 < WIDTH:
            text = capitalised(topic.say.dated(label, skeleton))
            ticks.append((plot.x(period), text, label[:4] if label[:4] != last_year else ""))
            last_year = label[:4]
    return ticks
