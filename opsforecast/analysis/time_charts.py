"""Charts along the calendar."""

import calendar
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from opsforecast.analysis.canvas import AMBER, BAND, BLUE, INK, INNER, OUTER, RED, axes, drawn
from opsforecast.analysis.cycles import Decomposition
from opsforecast.periods import Frequency
from opsforecast.timeseries import TimeSeries

_MOST_DATES = 9
_RECENT = {Frequency.MONTHLY: 24, Frequency.WEEKLY: 13}


def gaps_of(series: TimeSeries) -> list[tuple[int, int]]:
    """The first and last period of each run without values."""
    edges = np.flatnonzero(np.diff(np.isnan(series.values), prepend=False, append=False))
    return [(series.start + int(a), series.start + int(b) - 1) for a, b in edges.reshape(-1, 2)]


@drawn
def record(series: TimeSeries, flagged: Mapping[int, bool]) -> Axes:
    """`flagged` says of a period whether a value in it was excluded."""
    (plot,) = axes(wide=True, height=2.7)
    _line(plot, series, BLUE)
    frame = plot.get_xaxis_transform()
    if spans := [(first - 0.5, last - first + 1) for first, last in gaps_of(series)]:
        plot.broken_barh(spans, (0, 1), transform=frame, color=BAND, lw=0.5, label="gap", zorder=0)
    for excluded, colour, name in ((False, AMBER, "flagged, kept"), (True, RED, "excluded")):
        if periods := [period for period, out in flagged.items() if out == excluded]:
            plot.margins(y=0.12)
            heights = [0.95] * len(periods)
            plot.plot(periods, heights, "v", transform=frame, color=colour, ms=5, label=name)
    return plot


@drawn
def boxes(series: TimeSeries) -> Axes:
    per_year = series.frequency.per_year
    (plot,) = axes(wide=series.frequency is Frequency.WEEKLY, height=2.5)
    known = np.isfinite(series.values)
    plot.boxplot(
        [series.values[known & (series.seasons == index)] for index in range(per_year)],
        positions=range(per_year),
        widths=0.62,
        patch_artist=True,
        manage_ticks=False,
        showcaps=False,
        boxprops={"facecolor": OUTER, "edgecolor": BLUE, "linewidth": 0.6},
        whiskerprops={"color": BLUE, "linewidth": 0.8},
        medianprops={"color": INK, "linewidth": 1.3},
        flierprops={"markersize": 2.5, "markeredgecolor": BLUE, "markeredgewidth": 0.6},
    )
    _name_seasons(plot, per_year)
    return plot


@drawn
def by_season(values: Sequence[float]) -> Axes:
    (plot,) = axes()
    plot.bar(range(len(values)), values, color=INNER)
    plot.axhline(float(np.nanmean(values)), color=INK, ls="--", lw=0.8, label="mean")
    _name_seasons(plot, len(values))
    return plot


@drawn
def decomposition(parts: Decomposition) -> Axes:
    plots = axes(wide=True, height=4.0, rows=3)
    for plot, name, part in zip(plots, parts._fields, parts, strict=True):
        _line(plot, part, BLUE)
        plot.set_title(name.capitalize(), loc="left")
    return plots[0]


@drawn
def residuals(errors: TimeSeries) -> Axes:
    (plot,) = axes(wide=True)
    plot.axhspan(-2, 2, color=BAND, alpha=0.6, label="±2σ", zorder=0)
    _line(plot, errors, BLUE)
    if (wild := np.abs(errors.values) > 3).any():
        plot.plot(errors.periods[wild], errors.values[wild], "o", color=RED, label="beyond 3σ")
    return plot


@drawn
def fan(series: TimeSeries, forecast: pd.DataFrame) -> Axes:
    """The forecast, after the observations that led up to it and among any that followed."""
    (plot,) = axes(wide=True, height=2.6)
    periods = forecast.index.to_numpy()
    for level, colour in ((95, OUTER), (80, INNER)):
        low, high = (forecast[f"{side}{level}"].to_numpy(float) for side in ("lower", "upper"))
        plot.fill_between(periods, low, high, color=colour, alpha=0.8, label=f"{level}% interval")
    plot.plot(periods, forecast["median"], "o-", color=BLUE, mfc="white", label="median")
    first = max(series.start, periods[0] - max(len(periods), _RECENT[series.frequency]))
    recent = series.between(int(first), int(periods[-1]))
    plot.plot(recent.periods, recent.values, "o-", color=INK, ms=2.5, label="observed")
    _name_dates(plot, recent)
    return plot


def _line(plot: Axes, series: TimeSeries, colour: str) -> None:
    plot.plot(series.periods, series.values, color=colour, lw=0.8)
    # A value between two gaps would leave no trace in a line.
    known = np.pad(np.isfinite(series.values), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    plot.plot(series.periods[alone], series.values[alone], ".", color=colour)
    _name_dates(plot, series)


def _name_dates(plot: Axes, series: TimeSeries) -> None:
    frequency, per_year = series.frequency, series.frequency.per_year
    plot.set_xlim(series.start - 0.9, series.end + 0.9)
    if len(series) > 4 * per_year:
        years = MaxNLocator(12, integer=True, steps=[1, 2, 5, 10])
        ticks = years.tick_values(series.start / per_year, series.end / per_year)
        inside = [int(year) for year in ticks if series.start <= year * per_year <= series.end]
        plot.set_xticks([year * per_year for year in inside], map(str, inside))
        return
    steps = (1, 2, 3, 6, 12) if frequency is Frequency.MONTHLY else (1, 2, 4, 13, 26)
    step = next(step for step in steps if len(series) <= step * _MOST_DATES)
    # A date at the very end would run off the figure.
    dated = [p for p in range(series.start, series.end + 1 - len(series) // 30) if p % step == 0]
    plot.set_xticks(dated, map(frequency.label, dated))


def _name_seasons(plot: Axes, per_year: int) -> None:
    plot.set_xlim(-0.7, per_year - 0.3)
    if per_year == Frequency.MONTHLY.per_year:
        plot.set_xticks(range(per_year), calendar.month_abbr[1:])
    else:
        plot.set_xticks(range(0, per_year, 4), map(str, range(1, per_year + 1, 4)))
        plot.set_xlabel("week of the year")
