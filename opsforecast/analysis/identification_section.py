"""The classical Box-Jenkins identification, step by step."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from opsforecast import models
from opsforecast.analysis import charts, time_charts
from opsforecast.analysis.attempts import Failure, needed
from opsforecast.analysis.blocks import (
    Block,
    Cell,
    Chart,
    Fold,
    Section,
    Table,
    Text,
    marked,
    number,
    or_why_not,
    p_value,
)
from opsforecast.analysis.data_section import period_word
from opsforecast.analysis.study import Study
from opsforecast.errors import ModelError
from opsforecast.models.common import records
from opsforecast.models.common.base import Candidate
from opsforecast.models.identification.differencing import UnitRootTest
from opsforecast.timeseries import TimeSeries

_CANDIDATES_IN_VIEW = 8
_FEWEST_FOR_A_CORRELOGRAM = 12
_YEARS_FOR_SEASONAL_STRUCTURE = 8
_INTRODUCTION = (
    "The classical route, on the untransformed series: what auto-sarima does. "
    "The run's default works on normal scores instead, and does not depend on these steps."
)


def identification_section(study: Study) -> Section:
    series = study.job.series
    working, treatment = _as_modelled(study)
    blocks = [
        Text(_INTRODUCTION),
        *or_why_not("Box-Cox", _boxcox, series),
        *or_why_not("Differencing", _differencing, series),
        *or_why_not("Unit-root tests", _unit_roots, series),
        *or_why_not("ACF and PACF", correlograms, series, "of the series"),
        *(
            or_why_not(f"ACF and PACF {treatment}", correlograms, working, treatment)
            if treatment
            else ()
        ),
        *or_why_not("Equal seasonal structure", _structure, study),
        *or_why_not("Candidates", lambda: candidates(needed(study.identification).candidates)),
    ]
    return Section("identification", "Identification", blocks)


def correlogram_lags(series: TimeSeries) -> int:
    """Three years of months or two of weeks, as far as the record allows."""
    if series.observed < _FEWEST_FOR_A_CORRELOGRAM:
        raise ModelError(f"{series.observed} values are too few for autocorrelations")
    per_year = series.frequency.per_year
    return min(max(2 * per_year, 36) + 2, series.observed // 3)


def correlograms(series: TimeSeries, of_what: str) -> Iterator[Block]:
    lags, record = correlogram_lags(series), series.trimmed()
    if np.nanmin(record.values) == np.nanmax(record.values):
        raise ModelError("nothing varies")
    for name, compute in (("ACF", models.acf), ("PACF", models.pacf)):
        values = compute(record, lags)
        if np.isnan(values.values).all():
            raise ModelError("the values lie too far apart")
        yield Chart(f"{name} {of_what}", charts.correlogram(values, series.frequency.per_year))


def candidates(tried: Sequence[Candidate], title: str = "Candidates") -> Iterator[Block]:
    def table(heading: str, rows: Sequence[Candidate]) -> Table:
        cells = [
            [Text(c.model, "spec"), *marked([number(c.aicc, ".1f"), c.why], c.chosen)] for c in rows
        ]
        return Table(heading, ["Model", "AICc", "Why"], cells, wide=True, words=(0, 2))

    yield table(f"{title}, and why each lost", tried[:_CANDIDATES_IN_VIEW])
    if rest := tried[_CANDIDATES_IN_VIEW:]:
        yield Fold(f"Further candidates ({len(rest)})", [table("", rest)])


def _as_modelled(study: Study) -> tuple[TimeSeries, str]:
    """The series that the identified ARMA terms describe, and how it came about."""
    series, steps = study.job.series, []
    if not isinstance(study.identification, Failure):
        spec = study.identification.model.estimate.spec
        if spec.means or spec.harmonics:
            series = records.anomalies(series)
            steps.append(f"without the {series.frequency} means")
        if spec.differences:
            regular = spec.differences.count(1)
            seasonal = len(spec.differences) - regular
            series = models.differenced(series, regular, seasonal)
            steps.append(f"after differencing (d = {regular}, D = {seasonal})")
    return series, "; ".join(steps)


def _boxcox(series: TimeSeries) -> Iterator[Block]:
    power = models.guerrero_power(records.usable(series))
    table = models.boxcox_table(series)
    least = min(table, key=lambda row: row.variation)
    rows = [marked([number(r.power, "g"), number(r.variation, ".4f")], r is least) for r in table]
    note = (
        "Guerrero's criterion: how much sd / mean^(1 − λ) varies from year to year. "
        f"The best power that a model can take is {power:g}: try boxcox({power:g}) auto-sarima."
    )
    yield Table("Box-Cox", ["Power λ", "Coefficient of variation"], rows, note)


def _differencing(series: TimeSeries) -> Iterator[Block]:
    table = models.differencing_table(records.usable(series))
    known = [row for row in table if not math.isnan(row.std)]
    if not known:
        raise ModelError(f"{series.observed} values are too few")
    least = min(known, key=lambda row: row.std)
    rows = [
        marked([str(r.regular), str(r.seasonal), number(r.std), f"{r.n:,}"], r is least)
        for r in table
    ]
    note = "A difference too many raises the standard deviation. The least is marked."
    header = ["Regular d", "Seasonal D", "Standard deviation", "Values"]
    yield Table("Differencing", header, rows, note, words=(0, 1))


def _unit_roots(series: TimeSeries) -> Iterator[Block]:
    record = records.usable(series)
    tests = {(d, s): models.unit_root_tests(record, d, s) for s, d in product(range(2), repeat=2)}
    if all(test.stationary is None for test in tests[0, 0]):
        raise ModelError(f"{series.observed} values are too few, or vary too little")
    rows = [
        [str(d), str(s), *_test_cells(adf), *_test_cells(kpss)]
        for (d, s), (adf, kpss) in tests.items()
    ]
    header = ["d", "D", "ADF", "p", "ADF says", "KPSS", "p", "KPSS says"]
    note = (
        "At 5%, with the seasonal means removed if there are three years. Augmented Dickey-Fuller "
        "presumes a unit root, and KPSS presumes none."
    )
    yield Table("Unit-root tests", header, rows, note, wide=True, words=(0, 1, 4, 7))


def _test_cells(test: UnitRootTest) -> list[Cell]:
    ends_of_table = {0.01: "≤ 0.01", 0.1: "≥ 0.1"} if test.test == "KPSS" else {}
    verdict = {True: "stationary", False: "unit root", None: "–"}[test.stationary]
    chance = ends_of_table.get(test.p_value, p_value(test.p_value))
    return [number(test.statistic, ".2f"), chance, verdict]


def _structure(study: Study) -> Iterator[Block]:
    # No seasonal difference: it makes every month's autocorrelations add up to about -0.5.
    found, series = study.identification, study.job.series
    regular = 0 if isinstance(found, Failure) else found.model.estimate.spec.differences.count(1)
    if series.observed < _YEARS_FOR_SEASONAL_STRUCTURE * series.frequency.per_year:
        raise ModelError(f"the test needs {_YEARS_FOR_SEASONAL_STRUCTURE} years")
    test, word = (
        models.seasonal_structure_test(models.differenced(series, regular, 0)),
        period_word(series),
    )
    if math.isnan(test.p_value):
        raise ModelError(f"too few {word}s vary from year to year")
    finding = (
        f"Dependence from year to year differs between {word}s, which one seasonal factor misses."
        if test.p_value < study.job.checks.significance
        else f"Nothing shows that dependence from year to year differs between {word}s."
    )
    yield Chart(
        f"Mean autocorrelation of each {word}, 1 to {test.autocorrelations.shape[1]} years apart",
        time_charts.by_season(test.autocorrelations.mean(axis=1).tolist()),
    )
    row = [number(test.statistic, ".2f"), "{}, {}".format(*test.df), p_value(test.p_value)]
    note = f"{finding} Peña's test, with d = {regular} and D = 0."
    yield Table("Equal seasonal structure", ["F", "Degrees of freedom", "p"], [row], note)
