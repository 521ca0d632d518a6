"""The geometry of a season's running total against past years, which accumulation.svg draws."""

import math
from dataclasses import dataclass
from datetime import date

from opsforecast.bulletin.content import progress
from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.topic import Topic
from opsforecast.bulletin.figures.axes import Scale, path_through, round_ticks, tick_decimals
from opsforecast.bulletin.style.language import capitalised, shortened
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Badge, Figure

WIDTH, HEIGHT = 360, 180
_TOP, _BOTTOM, _LEFT, _RIGHT = 25, HEIGHT - 20, 42, WIDTH - 34
_PAST_YEARS = ("driest", "wettest")
_LINE_HEIGHT = 12


@dataclass(frozen=True)
class _Plot:
    rows: dict[int, Row]  # by the ordinal of their day
    x: Scale
    y: Scale

    def points(self, column: str) -> list[tuple[float, float]]:
        known = ((day, row[column]) for day, row in self.rows.items())
        return [(self.x(day), self.y(value)) for day, value in known if math.isfinite(value)]

    def line(self, column: str) -> str:
        return path_through(points) if (points := self.points(column)) else ""

    def band(self, low: str, high: str) -> str:
        points = self.points(low) + self.points(high)[::-1]
        return path_through(points) + "Z" if points else ""


def accumulation_chart(topic: Topic, span: Row, theme: Theme) -> Figure | None:
    say = topic.say
    found = sorted(progress.rows_of(span, topic.stored.accumulation), key=lambda row: row["day"])
    drawn = (row[column] for row in found for column in ("to_date", "q90", "past90", "wettest"))
    if len(found) < 2 or not (values := list(filter(math.isfinite, drawn))):
        return None
    rows = {date.fromisoformat(row["day"]).toordinal(): row for row in found}
    ticks = round_ticks(0, max(values))
    top = max(*values, ticks[1])
    x, y = Scale(min(rows), max(rows), _LEFT, _RIGHT), Scale(0, top, _BOTTOM, _TOP)
    plot = _Plot(rows, x, y)
    title = progress.span_title(span, say)
    description = say("chart.accumulation", season=title, name=topic.stored.name)
    svg = theme.render(
        "accumulation.svg",
        width=WIDTH,
        height=HEIGHT,
        frame={"left": _LEFT, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM},
        plot=plot,
        values=[(y(tick), say.number(tick, tick_decimals(ticks))) for tick in ticks if tick <= top],
        months=_months(topic, plot),
        years=_years(found[-1], y),
        unit=say("chart.running_total", unit=shortened(topic.quantity.unit, 20)),
        description=description,
    )
    parts = {"observed": "to_date", "normal": "normal", "usual": "past10", "outer": "q10"}
    labels = {"usual": say("chart.past"), "outer": say("chart.fan")}
    key = [
        Badge(f"chart.{part}", "", labels.get(part) or say(f"chart.{part}"))
        for part, column in parts.items()
        if len(plot.points(column)) > 1
    ]
    return Figure(title, description, svg, key)


def _months(topic: Topic, plot: _Plot) -> list[tuple[float, float, str]]:
    """Where each month ends, its middle, and its name if there is room."""
    ends = [day for day in plot.rows if date.fromordinal(day + 1).day == 1][1:]
    step = 1 if len(ends) <= 9 else 2
    return [
        (
            plot.x(day),
            plot.x(day - 15),
            "" if n % step else capitalised(topic.say.dated(plot.rows[day]["day"][:7], "MMM")),
        )
        for n, day in enumerate(ends)
    ]


def _years(last: Row, y: Scale) -> list[tuple[str, float, int]]:
    """The driest and the wettest past season: column, height of its label, and year."""
    known = [name for name in _PAST_YEARS if math.isfinite(last[name])]
    years = [(name, y(last[name]), last[f"{name}_year"]) for name in known]
    return years if len(years) < 2 or years[0][1] - years[1][1] >= _LINE_HEIGHT else []
