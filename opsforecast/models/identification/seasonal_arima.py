"""Box-Jenkins identification: transform, differencing or a fixed season, and then the terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import LinAlgError

from opsforecast.errors import ModelError
from opsforecast.models.boxjenkins.arima import ArimaModel
from opsforecast.models.boxjenkins.estimation import Estimate, estimate
from opsforecast.models.boxjenkins.likelihood import Likelihood
from opsforecast.models.common import boxcox, records
from opsforecast.models.common.base import Candidate, Context
from opsforecast.models.common.boxcox import BoxCoxRow
from opsforecast.models.identification import differencing
from opsforecast.models.identification.candidates import DEFAULT_RULES, FAILS, Ledger, Rules, cost
from opsforecast.models.identification.differencing import DifferencingRow, UnitRootTest
from opsforecast.models.identification.search import drop_weak_terms, publishable, search
from opsforecast.models.notation.spec import Factor, Spec
from opsforecast.timeseries import Floats, TimeSeries

# In log-score: a rival must make the later observations about 20 times as probable.
_CLEARLY_BETTER = 3.0
# The most that is given up for a differencing whose model a run would publish.
_MOST_LOG_SCORE_LOST = 10.0
_MOST_HARMONICS = 6


@dataclass(frozen=True)
class Identification:
    model: ArimaModel
    candidates: list[Candidate]
    # The tables behind the choice; empty where the step was not asked for.
    boxcox: Sequence[BoxCoxRow] = ()
    differencing: Sequence[DifferencingRow] = ()
    unit_roots: Sequence[UnitRootTest] = ()


def identify(
    series: TimeSeries,
    context: Context,
    *,
    stationary: bool = False,
    transform: bool = False,
    rules: Rules = DEFAULT_RULES,
) -> Identification:
    """Choose and fit a model.

    `stationary` rules out differencing and anything that is fixed by season. `transform` applies
    Guerrero's power where the series allows one.
    """
    record = records.usable(series)
    table = boxcox.boxcox_table(record) if transform else []
    power = boxcox.guerrero_power(record) if table else None
    return replace(identify_with_power(record, power, rules, stationary=stationary), boxcox=table)


def identify_with_power(
    series: TimeSeries,
    power: float | None,
    rules: Rules,
    *,
    stationary: bool = False,
    regular: int | None = None,
) -> Identification:
    """`regular` fixes the number of regular differences."""
    record = boxcox.transformed(records.usable(series), power)
    contest = _Contest(record, power, rules)
    if stationary:
        contest.enter(Spec(constant=True, power=power))
        return Identification(*contest.result())
    table = differencing.differencing_table(record)
    rows = [row for row in table if regular in (None, row.regular)]
    least = min(rows, key=lambda row: math.inf if math.isnan(row.std) else row.std)
    orders, tests = ([regular], []) if regular is not None else _regular_orders(record, least)
    contest.choose_variances(orders[0], least.seasonal)
    for order in orders:
        contest.enter_with_season(order, least.seasonal)
    return Identification(*contest.result(), differencing=table, unit_roots=tests)


def _regular_orders(
    series: TimeSeries, least: DifferencingRow
) -> tuple[list[int], list[UnitRootTest]]:
    """The numbers of regular differences worth trying, and the tests that led there.

    The least standard deviation alone would difference any series whose first autocorrelation is
    above a half. So ADF leads, and a neighbour is tried as well wherever KPSS disagrees with it.
    The one that leaves less spread, season apart, then comes first.
    """
    tests = [differencing.unit_root_tests(series, 0, least.seasonal)]
    while tests[-1][0].stationary is False and len(tests) <= min(least.regular + 1, 2):
        tests.append(differencing.unit_root_tests(series, len(tests), least.seasonal))
    orders = [order := len(tests) - 1]
    if order and tests[-2][1].stationary:
        orders.append(order - 1)
    elif order < 2 and tests[-1][1].stationary is False:
        orders.append(order + 1)
    if len(orders) > 1:
        table = differencing.differencing_table(records.anomalies(series))
        spreads = {row.regular: row.std for row in table if row.seasonal == least.seasonal}
        orders.sort(key=spreads.__getitem__)
    return orders, tests[0]


class _Contest:
    """The best model of each differencing. The first entered stands unless clearly beaten."""

    def __init__(self, series: TimeSeries, power: float | None, rules: Rules) -> None:
        self.series, self.power, self.rules = series, power, rules
        self._deviations: Floats | None = None
        self.season = series.frequency.per_year
        self._finalists: list[tuple[Estimate, Ledger]] = []
        self._failures: list[Candidate] = []

    def choose_variances(self, regular: int, seasonal: int) -> None:
        """One for each month if that pays, judged as if all but the season were white."""
        if self.rules.variances is False:
            return
        one = self._plain(regular)
        if seasonal:
            lags = differencing.difference_lags(regular, seasonal, self.season)
            one = replace(one, differences=lags, constant=False)
        else:
            one = replace(one, harmonics=_MOST_HARMONICS)
        try:
            many = estimate(replace(one, variances=True), self.series)
        except ModelError:
            if self.rules.variances:
                raise
            return
        if self.rules.variances or cost(many) < self._cost(one):
            self._deviations = many.deviations

    def _plain(self, regular: int) -> Spec:
        spec = Spec(differences=(1,) * regular, constant=not regular, power=self.power)
        return replace(spec, variances=self._deviations is not None)

    def enter(self, base: Spec) -> Estimate | None:
        ledger = Ledger(self.series, self.rules)
        try:
            best = search(ledger, base)
        except ModelError as error:
            self._failures.append(Candidate(base.text(self.season), math.nan, False, str(error)))
            return None
        self._finalists.append((best, ledger))
        return best

    def enter_with_season(self, regular: int, seasonal: int) -> None:
        """Enter the seasonal difference, if the table asks for one, and then a fixed season."""
        lags = differencing.difference_lags(regular, seasonal, self.season)
        plain = self._plain(regular)
        best = self.enter(replace(plain, differences=lags, constant=False)) if seasonal else None
        season = self._best_season(plain)
        if best is not None:
            ledger = Ledger(self.series, self.rules)
            rivals = _without_seasonal_difference(best, plain, season, self.season)
            if fits := [fit for spec in rivals if (fit := ledger.fit(spec, best))]:
                rival = min(fits, key=cost)
                if not best.has_fixed_season(self.season):
                    rival = drop_weak_terms(ledger, rival)
                self._finalists.append((rival, ledger))
                return
        self.enter(season)

    def _best_season(self, plain: Spec) -> Spec:
        """No season, some harmonics or a mean for each period, judged as if the rest were white."""
        counts = range(min(_MOST_HARMONICS + 1, self.season // 2))
        shapes = [replace(plain, harmonics=count) for count in counts]
        return min([*shapes, replace(plain, means=True)], key=self._cost)

    def _cost(self, spec: Spec) -> float:
        try:
            return cost(estimate(spec, self.series, deviations=self._deviations))
        except ModelError:
            return math.inf

    def result(self) -> tuple[ArimaModel, list[Candidate]]:
        if not self._finalists:
            raise ModelError(f"no model could be identified: {self._failures[-1].why}")
        fits = [fit for fit, _ in self._finalists]
        scores = [_log_score(fit, self.series) for fit in fits] if len(fits) > 1 else [0.0]
        top = int(np.argmax(scores))
        chosen = top if scores[top] > scores[0] + _CLEARLY_BETTER else 0
        why = "the best of its differencing, by AICc and the significance of its terms"
        if chosen:
            why += "; its one-step forecasts clearly beat those of the first differencing"
        preferred = chosen
        chosen, final, failures = self._first_to_pass(preferred, scores)
        if failures:
            why += f"; it does not pass {', '.join(failures)}, and no candidate mends that"
        elif final.spec != fits[preferred].spec:
            why = "the best candidate that passes the checks of a run"
        # A winner that gave way within its differencing is one of that ledger's losers.
        fits[chosen] = final
        candidates = [Candidate(final.spec.text(self.season), final.aicc, True, why)]
        for index, fit in enumerate(fits):
            if index != chosen:
                why = _why_beaten(scores[index] - scores[chosen])
                why = FAILS if index == preferred else why
                candidates.append(Candidate(fit.spec.text(self.season), fit.aicc, False, why))
        for fit, (_, ledger) in zip(fits, self._finalists, strict=True):
            candidates += ledger.losers(fit)
        return ArimaModel.of(final, self.series), candidates + self._failures

    def _first_to_pass(
        self, preferred: int, scores: list[float]
    ) -> tuple[int, Estimate, list[str]]:
        """Which finalist, its final estimate, and the checks that it fails if none passes."""
        outcomes = []
        for index in sorted(range(len(scores)), key=lambda i: (i != preferred, -scores[i])):
            fit, ledger = self._finalists[index]
            if index == preferred or scores[index] > scores[preferred] - _MOST_LOG_SCORE_LOST:
                final = publishable(ledger, fit)
                outcomes.append((index, final, ledger.failures(final)))
                if not outcomes[-1][2]:
                    return outcomes[-1]
        return outcomes[0]


def _without_seasonal_difference(
    fit: Estimate, plain: Spec, fixed: Spec, season: int
) -> list[Spec]:
    """The same terms with a fixed season, or with one that fades, in place of the difference."""
    ar, ma = Factor("ar", (season,)), Factor("ma", (season,))
    kept = set(fit.spec.factors) - {ma}
    rivals = [spec.with_factors(*kept) for spec in (fixed, replace(plain, means=True))]
    if ("ar", season) in fit.by_label:
        # A positive seasonal autoregression may be all the season there is.
        rivals += [plain.with_factors(*kept)] if fit.by_label["ar", season] > 0 else []
    elif not fit.has_fixed_season(season):
        rivals += [
            spec.with_factors(*terms, ar)
            for spec in (fixed, plain)
            for terms in (kept, fit.spec.factors)
        ]
    return rivals


def _log_score(fit: Estimate, series: TimeSeries) -> float:
    """How well one-step forecasts foresaw the later two thirds of the observations.

    Unlike AIC this is a density of the same values whatever the differencing. Fixed means are
    learnt as the record goes, just as a seasonal difference must learn them.
    """
    present = series.periods[np.isfinite(series.values)]
    first_part = max(len(present) // 3, min(2 * series.frequency.per_year + 3, len(present) - 6))
    try:
        whole, early = (
            Likelihood(fit.spec, part, (), "ml", fit.deviations).log_evidence(
                fit.parameters, fit.sigma**2
            )
            for part in (series, series.through(int(present[first_part])))
        )
    except LinAlgError:
        return -math.inf
    # The ARMA terms have seen these values, which flatters each by about 1.
    return whole - early - fit.spec.arma_terms


def _why_beaten(lead: float) -> str:
    start = "best of another differencing, so judged by one-step forecasts and not by AICc"
    if not math.isfinite(lead):
        return f"{start}: the early record is too thin to start them"
    if lead > 0:
        return (
            f"{start}: its log-score is {lead:.1f} higher, short of the {_CLEARLY_BETTER:g} needed"
        )
    return f"{start}: its log-score is {-lead:.1f} lower"
