"""Charts of correlations, distributions and scores."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator, PercentFormatter
from scipy import stats

from opsforecast.analysis.canvas import AMBER, BAND, BLUE, INK, INNER, MUTED, RED, axes, drawn
from opsforecast.analysis.cycles import Periodogram
from opsforecast.models.common.correlation import Correlogram, Portmanteau
from opsforecast.timeseries import Floats, Integers

_SMALLEST_SHARE = 1e-5
_SMALLEST_P = 1e-4
_MODEL_COLOURS = (BLUE, AMBER, "#01857a", "#7a5fb8", RED, MUTED)


@drawn
def correlogram(values: Correlogram, per_year: int) -> Axes:
    (plot,) = axes()
    plot.axhspan(-values.band, values.band, color=BAND, label="±2/√n", zorder=0)
    beyond = np.abs(values.values) > values.band
    _stems(plot, values.lags, values.values, np.where(beyond, BLUE, INNER).tolist())
    reach = 1.15 * max(np.nanmax(np.abs(values.values)), 1.5 * values.band)
    plot.set_ylim(-reach, reach)
    _name_lags(plot, values.lags, per_year)
    return plot


@drawn
def impulse_response(fitted: Sequence[float], suggested: Floats | None, per_year: int) -> Axes:
    """Beside the cross-correlations if they suggest one, and otherwise across the page."""
    (plot,) = axes(wide=suggested is None)
    lags = np.arange(len(fitted) if suggested is None else len(suggested))
    if suggested is not None:
        _stems(plot, lags, suggested, [INNER], "from the cross-correlations")
    if shown := list(fitted[: len(lags)]):
        plot.plot(lags[: len(shown)], shown, "o-", color=INK, ms=2.5, label="fitted")
    _name_lags(plot, lags, per_year)
    return plot


@drawn
def ljung_box(tests: Mapping[str, Sequence[Portmanteau]], level: float, per_year: int) -> Axes:
    (plot,) = axes(wide=True)
    for (name, rows), face in zip(tests.items(), (BLUE, "none"), strict=True):
        lags = np.array([row.lags for row in rows])
        p_values = np.maximum([row.p_value for row in rows], _SMALLEST_P)
        plot.plot(lags, p_values, "o", color=BLUE, mfc=face, mew=0.6, label=name)
    plot.axhline(level, color=RED, ls="--", lw=0.8, label=f"p = {level:g}")
    _logarithmic(plot)
    plot.set_ylim(_SMALLEST_P / 1.5, 1.5)
    _name_lags(plot, lags, per_year)
    return plot


@drawn
def histogram(values: Floats) -> Axes:
    (plot,) = axes()
    bins = int(np.clip(np.sqrt(len(values)), 5, 40))
    plot.hist(values, bins, density=True, color=INNER, rwidth=0.92)
    grid = np.linspace(min(values.min(), -3.5), max(values.max(), 3.5), 120)
    plot.plot(grid, stats.norm.pdf(grid), color=INK, label="standard normal")
    plot.set_xlabel("standardised residual")
    return plot


@drawn
def quantiles(values: Floats) -> Axes:
    (plot,) = axes()
    expected, observed = stats.probplot(values, fit=False)
    # The middle of a long record is a solid line anyway.
    shown = (np.abs(expected) > 1.5) | (np.arange(len(values)) % (len(values) // 150 + 1) == 0)
    plot.plot(expected[shown], observed[shown], "o", color=BLUE, ms=2, mew=0)
    plot.axline((0, 0), slope=1, color=INK, lw=0.8, label="standard normal")
    plot.set_xlabel("normal quantile")
    return plot


@drawn
def periodogram(spectrum: Periodogram, *, wide: bool) -> Axes:
    (plot,) = axes(wide=wide, height=2.5)
    shares = np.maximum(spectrum.shares, _SMALLEST_SHARE)
    plot.plot(spectrum.cycles_a_year, shares, color=BLUE, lw=0.7)
    _logarithmic(plot)
    plot.set_ylim(bottom=min(shares.min() / 1.5, shares.max() / 100))
    plot.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    plot.xaxis.set_major_locator(MaxNLocator(14, integer=True))
    plot.set_xlabel("cycles a year")
    return plot


@drawn
def skill(scores: Mapping[str, pd.DataFrame]) -> Axes:
    """Each model's CRPS skill by lead, with its interval."""
    (plot,) = axes(wide=True, height=2.8)
    plot.axhline(0, color=INK, lw=0.9, ls="--", label="Climatology")
    for place, ((name, table), colour) in enumerate(zip(scores.items(), cycle(_MODEL_COLOURS))):
        leads = table.index.to_numpy() + 0.09 * (place - (len(scores) - 1) / 2)
        plot.vlines(leads, table["crps_skill_low"], table["crps_skill_high"], color=colour)
        plot.plot(leads, table["crps_skill"], "o", color=colour, ms=5, label=name)
    plot.yaxis.set_major_formatter(PercentFormatter(1))
    plot.xaxis.set_major_locator(MultipleLocator(1))
    plot.set_xlabel("lead")
    return plot


def _stems(plot: Axes, lags: Integers, values: Floats, colours: list[str], name: str = "") -> None:
    plot.vlines(lags, 0, values, colors=colours, lw=min(4, 190 / len(lags)), label=name)
    plot.axhline(0, color=MUTED, lw=0.6)


def _name_lags(plot: Axes, lags: Integers, per_year: int) -> None:
    """Ticks fall on the seasonal lags."""
    span, quarter = int(np.ptp(lags)), per_year // 4
    steps = (1, quarter, 2 * quarter, per_year)
    plot.xaxis.set_major_locator(MultipleLocator(next(n for n in steps if span <= 12 * n)))
    plot.set_xlim(lags.min() - 0.9, lags.max() + 0.9)
    plot.set_xlabel("lag")


def _logarithmic(plot: Axes) -> None:
    plot.set_yscale("log")
    plot.minorticks_off()
    plot.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
