"""The record itself."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from opsforecast.analysis import charts, cycles, time_charts
from opsforecast.analysis.blocks import Block, Chart, Fold, Section, Table, number, or_why_not
from opsforecast.forecasting.job import Job
from opsforecast.periods import Frequency
from opsforecast.timeseries import TimeSeries

_MOST_LISTED = 200


class Flagged(NamedTuple):
    """A stored value that quality control or a person has doubted."""

    date: str  # a month, a day or an instant, in ISO form
    value: float
    reason: str
    excluded: bool


def period_word(series: TimeSeries) -> str:
    return "month" if series.frequency is Frequency.MONTHLY else "week"


def with_unit(title: str, job: Job) -> str:
    unit = job.context.variable.unit
    return f"{title}\u00a0({unit})" if unit else title


def data_section(job: Job, flags: Sequence[Flagged]) -> Section:
    series = job.series
    weekly = series.frequency is Frequency.WEEKLY
    boxes = with_unit(f"Box plots by {period_word(series)}", job)
    key = "Median, quartiles, and whiskers up to 1.5 times the box."
    blocks = [
        _record(job, flags),
        *_gaps(series),
        *_flags(flags),
        Chart(boxes, time_charts.boxes(series), key, wide=weekly),
        *or_why_not("Periodogram", _periodogram, series, wide=weekly),
        *or_why_not("Trend, season and remainder", _decomposition, job),
    ]
    return Section("data", "The data", blocks)


def _record(job: Job, flags: Sequence[Flagged]) -> Chart:
    series = job.series
    in_order = sorted(flags, key=lambda flag: flag.excluded)
    marks = {series.frequency.parse(flag.date[:10]): flag.excluded for flag in in_order}
    values = series.values[np.isfinite(series.values)]
    note = (
        f"Values: {len(values):,}. Missing: {len(series) - len(values):,}. "
        f"Zeros: {np.count_nonzero(values == 0):,}. Mean {number(values.mean())}, "
        f"median {number(float(np.median(values)))}, "
        f"from {number(values.min())} to {number(values.max())}."
    )
    return Chart(with_unit("The series", job), time_charts.record(series, marks), note, wide=True)


def _gaps(series: TimeSeries) -> Iterator[Block]:
    label = series.frequency.label
    if gaps := time_charts.gaps_of(series):
        rows = [[label(first), label(last), str(last - first + 1)] for first, last in gaps]
        table = Table("", ["From", "To", f"{period_word(series).title()}s"], rows, words=(0, 1))
        yield Fold(f"Gaps ({len(gaps):,})", [table])


def _flags(flags: Sequence[Flagged]) -> Iterator[Block]:
    if flags:
        rows = [
            [flag.date, number(flag.value), flag.reason, "excluded" if flag.excluded else "kept"]
            for flag in sorted(flags, reverse=True)[:_MOST_LISTED]
        ]
        note = f"Only the latest {len(rows)} are listed." if len(rows) < len(flags) else ""
        table = Table("", ["Date", "Value", "Why", "Use"], rows, note, wide=True, words=(0, 2, 3))
        yield Fold(f"Flagged observations ({len(flags):,})", [table])


def _periodogram(series: TimeSeries, *, wide: bool) -> Iterator[Block]:
    spectrum = cycles.periodogram(series)
    peak = spectrum.shares.argmax()
    length = series.frequency.per_year / spectrum.cycles_a_year[peak]
    note = (
        f"The strongest cycle lasts {length:.1f} {period_word(series)}s and holds "
        f"{spectrum.shares[peak]:.0%} of the variance about a straight trend."
    )
    svg = charts.periodogram(spectrum, wide=wide)
    yield Chart("Periodogram (share of the variance)", svg, note, wide)


def _decomposition(job: Job) -> Iterator[Block]:
    parts = cycles.decompose(job.series)
    trend, season, remainder = (number(float(np.nanstd(part.values))) for part in parts)
    note = (
        f"By STL; each panel has its own scale. Standard deviations: trend {trend}, "
        f"season {season}, remainder {remainder}."
    )
    title = with_unit("Trend, season and remainder", job)
    yield Chart(title, time_charts.decomposition(parts), note, wide=True)
