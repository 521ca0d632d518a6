"""The station beside its neighbours, with any break marked."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter

from opsforecast.analysis.blocks import Block, Chart, Section, Text
from opsforecast.analysis.canvas import BLUE, INK, MUTED, RED, axes, drawn
from opsforecast.network.breaks.wording import describe_break
from opsforecast.schema.breaks import Break
from opsforecast.timeseries import TimeSeries

_MONTHS_SHOWN, _SHOWN_BEFORE_A_BREAK = 120, 48
_FEWEST_IN_A_YEAR = 9


class Beside(NamedTuple):
    """A station's months, and what its neighbours suggest for them; without any, its normals."""

    series: TimeSeries
    expected: TimeSeries
    neighbours: list[str]
    found: Break | None


def neighbours_section(beside: Beside) -> Section:
    series, expected, neighbours, found = beside
    expected = expected.between(series.start, series.end)
    blocks: list[Block] = []
    if found:
        blocks.append(Text(f"A break awaits a decision: {describe_break(found)}", "notice caution"))
    if neighbours:
        label, note = "from the neighbours", f"Its neighbours, best first: {', '.join(neighbours)}."
    else:
        label, note = "usual for the month", "It has no neighbours, and is held against its past."
    first = series.end - _MONTHS_SHOWN + 1
    first = max(min(first, found.since - _SHOWN_BEFORE_A_BREAK) if found else first, series.start)
    recent = series.between(first, series.end), expected.between(first, series.end)
    blocks += [
        Chart("Measured and expected", _months(*recent, label, found), note, wide=True),
        Chart(
            "Measured over expected, for 12 months at a time",
            _ratios(_yearly_ratios(series, expected), found),
            "A sound record stays near 1. Each point stands at the middle of its months.",
            wide=True,
        ),
    ]
    return Section("neighbours", "Neighbours", blocks)


def _yearly_ratios(series: TimeSeries, expected: TimeSeries) -> TimeSeries:
    known = np.isfinite(series.values + expected.values)
    measured, due, months = (
        np.convolve(np.where(known, each, 0), np.ones(12))[5 : 5 + len(series)]
        for each in (series.values, expected.values, 1)
    )
    usable = (months >= _FEWEST_IN_A_YEAR) & (due > 0) & (measured > 0)
    return series.with_values(measured / np.where(usable, due, np.nan))


@drawn
def _months(series: TimeSeries, expected: TimeSeries, label: str, found: Break | None) -> Axes:
    (plot,) = axes(wide=True, height=2.7)
    years = series.periods / 12
    plot.plot(years, series.values, color=BLUE, label="measured")
    plot.plot(years, expected.values, color=MUTED, ls="--", lw=0.9, label=label)
    return _marked(plot, series, found)


@drawn
def _ratios(ratios: TimeSeries, found: Break | None) -> Axes:
    (plot,) = axes(wide=True)
    plot.axhline(1, color=INK, lw=0.6)
    plot.plot(ratios.periods / 12, ratios.values, color=BLUE)
    reach = np.nanmax([1.1, *ratios.values, *(1 / ratios.values)]) * 1.05
    top = next((each for each in (1.25, 1.5, 2, 4) if each >= reach), 10)
    ticks = [1 / top, top**-0.5, 1, top**0.5, top]
    plot.set(yscale="log", ylim=(min(1 / top, 1 / reach), max(top, reach)))
    plot.set_yticks(ticks, [f"{tick:.2f}" for tick in ticks])
    plot.yaxis.set_minor_formatter(NullFormatter())
    plot.tick_params(axis="y", which="minor", length=0)
    return _marked(plot, ratios, found)


def _marked(plot: Axes, series: TimeSeries, found: Break | None) -> Axes:
    plot.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10]))
    if found:
        first, last = found.since - 0.5, (found.until or series.end) + 0.5
        plot.axvspan(first / 12, last / 12, color=RED, alpha=0.1, lw=0)
        plot.axvline(first / 12, color=RED, lw=1.2, label="break")
    return plot
