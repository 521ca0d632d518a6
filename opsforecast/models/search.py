"""The search for ARMA terms at one differencing, where likelihoods can be compared."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from opsforecast.errors import ModelError
from opsforecast.models import correlation, polynomials, records
from opsforecast.models.base import Candidate
from opsforecast.models.estimation import Estimate, estimate
from opsforecast.models.likelihood import process_of, regression_terms, signed_factors
from opsforecast.models.residuals import standardised
from opsforecast.models.spec import Factor, Orders, Spec
from opsforecast.timeseries import TimeSeries

# AICc charges a term 2. It is significant at 5% if it gains 3.84, so that is charged on top.
_SURCHARGE = 1.84
# The chance that white noise earns a factor at some odd lag.
_FALSE_ALARM = 0.1
_LEVEL = 0.05
# In AICc.
_AS_GOOD = 2.0
_MOST_ODD_LAGS = 4
_HIGHEST = Orders(5, 5, 2, 2)
# A regular root nearer than this to the unit circle mostly cancels another.
_CLEARANCE = 1.005
_MOVES = (
    *((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)),
    *((-1, 0, 0, 0), (0, -1, 0, 0), (0, 0, -1, 0), (0, 0, 0, -1)),
    *((1, -1, 0, 0), (-1, 1, 0, 0), (0, 0, 1, -1), (0, 0, -1, 1)),
    *((1, 1, 0, 0), (-1, -1, 0, 0), (2, -1, 0, 0), (-1, 2, 0, 0)),
)


class Search:
    """Fits each candidate once, and remembers what became of it."""

    def __init__(self, series: TimeSeries) -> None:
        self.series = series
        self.season = series.frequency.per_year
        self._fits: dict[Spec, Estimate] = {}
        self._refusals: dict[Spec, str] = {}
        self._errors: dict[Spec, TimeSeries] = {}
        self._notes: dict[Spec, str] = {}

    def best(self, base: Spec) -> Estimate:
        """The best terms to add to `base`. Raises ModelError if not even `base` can be fitted."""
        orders = Orders(seasonal_ma=min(base.differences.count(self.season), _HIGHEST.seasonal_ma))
        first = self.fit(base.with_factors(*orders.factors(self.season)), None)
        if first is None:
            orders, first = Orders(), self.fit(base, None)
        if first is None:
            raise ModelError(self._refusals[base])
        best = self._climb_orders(orders, first)
        if len(base.differences) == 1:
            best = self._cheapest(best, [replace(best.spec, constant=True)])
        return self._prefer_white_residuals(self._drop_weak_terms(self._add_odd_lags(best)))

    def fit(self, spec: Spec, near: Estimate | None) -> Estimate | None:
        """The estimate, or None if the candidate failed or is not admissible."""
        if spec not in self._fits and spec not in self._refusals:
            try:
                self._fits[spec] = estimate(spec, self.series, near=near)
            except ModelError as error:
                self._refusals[spec] = str(error)
            else:
                if fault := self._fault(self._fits[spec]):
                    self._refusals[spec] = fault
        return None if spec in self._refusals else self._fits[spec]

    def losers(self, best: Estimate) -> list[Candidate]:
        """Every candidate but `best`, the nearest first."""
        rows = []
        for spec in {**self._fits, **self._refusals}:
            if spec != best.spec:
                aicc = self._fits[spec].aicc if spec in self._fits else math.nan
                rows.append(Candidate(spec.text(self.season), aicc, False, self._why(spec, best)))
        return sorted(rows, key=lambda row: (math.isnan(row.aicc), row.aicc))

    def _why(self, spec: Spec, best: Estimate) -> str:
        if spec in self._refusals:
            return f"dropped: {self._refusals[spec]}"
        behind, rival = self._fits[spec].aicc - best.aicc, best.spec.text(self.season)
        if behind >= 0:
            return f"AICc {behind:.1f} above that of {rival}"
        reason = self._notes.get(spec, "its further terms are not significant")
        return f"AICc {-behind:.1f} below that of {rival}, but {reason}"

    def _fault(self, fit: Estimate) -> str:
        if not fit.converged:
            return "the estimation did not converge"
        if not fit.stationary:
            return "it is not stationary"
        if not fit.invertible(self.season):
            return "it is not invertible"
        roots = [
            polynomials.smallest_root(lags, values)
            for _, lags, values in signed_factors(fit.spec, fit.parameters)
            if lags[0] == 1
        ]
        if len(roots) > 1 and max(roots) < 1.05 and min(roots) < _CLEARANCE:
            return "its roots cancel next to the unit circle"
        return ""

    def _cheapest(self, best: Estimate, specs: Iterable[Spec]) -> Estimate:
        fits = [self.fit(spec, best) for spec in specs]
        return min([best, *filter(None, fits)], key=cost)

    def _climb_orders(self, orders: Orders, best: Estimate) -> Estimate:
        """Move to the best neighbouring orders until none is better."""
        while True:
            nearby = {
                best.spec.with_factors(*moved.factors(self.season)): moved
                for moved in self._neighbours(orders)
            }
            winner = self._cheapest(best, nearby)
            if winner is best:
                return best
            orders, best = nearby[winner.spec], winner

    def _neighbours(self, orders: Orders) -> Iterator[Orders]:
        # A second seasonal term of a weekly model costs much, and the record rarely supports it.
        highest = _HIGHEST if self.season <= 12 else _HIGHEST._replace(seasonal_ar=1, seasonal_ma=1)
        for move in _MOVES:
            moved = Orders(*(order + step for order, step in zip(orders, move, strict=True)))
            if all(0 <= order <= most for order, most in zip(moved, highest, strict=True)):
                yield moved

    def _add_odd_lags(self, best: Estimate) -> Estimate:
        """Add a factor where a residual autocorrelation stands out, for as long as one pays."""
        for _ in range(_MOST_ODD_LAGS):
            lags, price = self._outstanding_lags(best)
            specs = [
                best.spec.with_factors(*best.spec.factors, Factor(kind, (lag,)))
                for lag in lags
                for kind in ("ma", "ar")
                if not any(f.kind == kind and lag in f.lags for f in best.spec.factors)
            ]
            winner = self._cheapest(best, specs)
            if 2 * (winner.log_likelihood - best.log_likelihood) < price:
                self._notes |= dict.fromkeys(specs, "among so many lags chance gains as much")
                break
            best = winner
        return best

    def _outstanding_lags(self, fit: Estimate) -> tuple[list[int], float]:
        """The lags to try, and the gain in deviance that a factor must bring."""
        residuals = self._residuals(fit)
        count = correlation.portmanteau_lags(residuals, fit.spec.arma_terms)
        sizes = np.abs(np.nan_to_num(correlation.acf(residuals, count).scores))
        # Once Ljung-Box says that something is left, plain significance is enough.
        price = special.chdtri(1, _FALSE_ALARM / count if self._is_white(fit) else _LEVEL)
        return [int(i) + 1 for i in np.argsort(-sizes)[:3] if sizes[i] > 2], float(price)

    def _residuals(self, fit: Estimate) -> TimeSeries:
        if fit.spec not in self._errors:
            terms = regression_terms(fit.spec, fit.parameters, self.series, ())
            noise = self.series.values - sum(map(np.multiply, fit.weights, terms.values()))
            errors = process_of(fit.spec, fit.parameters).innovations(
                self.series.with_values(noise)
            )
            self._errors[fit.spec] = records.without_constant_seasons(errors, self.series)
        return self._errors[fit.spec]

    def _is_white(self, fit: Estimate) -> bool:
        """Whether Ljung-Box finds nothing, neither plainly nor as the checks apply it."""
        residuals = self._residuals(fit)
        return not any(
            correlation.ljung_box(each, fit.spec.arma_terms).p_value < _LEVEL
            for each in (residuals, standardised(residuals))
        )

    def _drop_weak_terms(self, best: Estimate) -> Estimate:
        while (winner := self._cheapest(best, _without_one_term(best.spec))) is not best:
            best = winner
        return best

    def _prefer_white_residuals(self, best: Estimate) -> Estimate:
        """If the best fails Ljung-Box, take a candidate that fits about as well and passes."""
        close = [
            fit
            for spec, fit in self._fits.items()
            if spec not in self._refusals and fit.aicc <= best.aicc + _AS_GOOD
        ]
        ranked = [best, *sorted(close, key=cost)]
        winner = next(filter(self._is_white, ranked), best)
        for fit in ranked[: ranked.index(winner)]:
            self._notes[fit.spec] = "its residuals fail Ljung-Box"
        return winner


def cost(fit: Estimate) -> float:
    """AICc, with each term charged enough to be significant."""
    return fit.aicc + _SURCHARGE * fit.size


def _without_one_term(spec: Spec) -> Iterator[Spec]:
    for factor in spec.factors:
        others = [other for other in spec.factors if other != factor]
        for lag in factor.lags:
            shorter = Factor(factor.kind, tuple(kept for kept in factor.lags if kept != lag))
            yield spec.with_factors(*others, shorter)
    if spec.constant and spec.differences:
        yield replace(spec, constant=False)
    if spec.harmonics:
        yield from (replace(spec, harmonics=count) for count in {0, spec.harmonics - 1})
