"""The search for ARMA terms at one differencing, where likelihoods can be compared."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from opsforecast.errors import ModelError
from opsforecast.models import correlation, polynomials, records
from opsforecast.models.base import Candidate
from opsforecast.models.estimation import Estimate, covariance_of, estimate
from opsforecast.models.likelihood import (
    parameter_labels,
    process_of,
    regression_terms,
    signed_factors,
)
from opsforecast.models.residuals import standardised
from opsforecast.models.spec import Factor, Orders, Spec
from opsforecast.timeseries import Floats, TimeSeries

# AICc charges a term 2. It is significant at 5% if it gains 3.84, so that is charged on top.
_SURCHARGE = 1.84
# The chance that white noise earns a factor at some odd lag.
_FALSE_ALARM = 0.1
_LEVEL = 0.05
# In AICc.
_AS_GOOD = 2.0
# In standard errors.
_GLARING = 4.0
_MOST_ODD_LAGS = 4
_HIGHEST = Orders(5, 5, 2, 2)
# A regular root nearer than this to the unit circle mostly cancels another.
_CLEARANCE = 1.005
_NOT_SIGNIFICANT = "its further terms are not significant"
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
        self._errors: dict[Estimate, TimeSeries] = {}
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
        best = self._drop_weak_terms(self._add_odd_lags(best))
        return self._whitened(best) if self._failures(best) else best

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

    def polished(self, fit: Estimate) -> Estimate:
        """The fit that pinning its specification gives, unless the search found a higher peak."""
        try:
            afresh = estimate(fit.spec, self.series)
        except ModelError:
            return fit
        as_high = afresh.log_likelihood > fit.log_likelihood - 0.05
        return afresh if as_high and not self._fault(afresh) else fit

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
        reason = self._notes.get(spec, _NOT_SIGNIFICANT)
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
        if best.has_fixed_season(self.season):
            # No other term can stand in for the one that undoes the difference.
            specs = [spec for spec in specs if ("ma", self.season) in parameter_labels(spec)]
        fits = [self.fit(spec, best) for spec in specs]
        return min([best, *filter(None, fits)], key=cost)

    def _climb_orders(self, orders: Orders, best: Estimate) -> Estimate:
        """Move to the best neighbouring orders until none is better."""
        odd: tuple[Factor, ...] = ()
        while True:
            moves = [(moved, odd) for moved in self._neighbours(orders)]
            moves += [(orders, (*odd, factor)) for factor in self._glaring_factors(best, odd)]
            nearby = {
                best.spec.with_factors(*moved.factors(self.season), *more): (moved, more)
                for moved, more in moves
            }
            winner = self._cheapest(best, nearby)
            if winner is best:
                return best
            (orders, odd), best = nearby[winner.spec], winner

    def _glaring_factors(self, fit: Estimate, odd: tuple[Factor, ...]) -> list[Factor]:
        """A lag that dwarfs the others is tried at once, before high orders come to mimic it."""
        sizes = _autocorrelation_sizes(self._residuals(fit))
        lag = int(sizes.argmax()) + 1
        out_of_reach = lag > _HIGHEST.ar and lag % self.season
        if not out_of_reach or sizes.max() < _GLARING or len(odd) == _MOST_ODD_LAGS:
            return []
        return [factor for kind in ("ma", "ar") if (factor := Factor(kind, (lag,))) not in odd]

    def _neighbours(self, orders: Orders) -> Iterator[Orders]:
        # A second seasonal term of a weekly model costs much, and the record rarely supports it.
        highest = _HIGHEST if self.season <= 12 else _HIGHEST._replace(seasonal_ar=1, seasonal_ma=1)
        for move in _MOVES:
            moved = Orders(*(order + step for order, step in zip(orders, move, strict=True)))
            if all(0 <= order <= most for order, most in zip(moved, highest, strict=True)):
                yield moved

    def _add_odd_lags(self, best: Estimate) -> Estimate:
        """Add a factor where a residual autocorrelation stands out, for as long as one pays."""
        lags = correlation.portmanteau_lags(self.series, 0)
        price = float(special.chdtri(1, _FALSE_ALARM / lags))
        for _ in range(_MOST_ODD_LAGS):
            winner = self._with_odd_lag(best, self._residuals(best))
            if 2 * (winner.log_likelihood - best.log_likelihood) < price:
                break
            best = winner
        return best

    def _with_odd_lag(self, best: Estimate, residuals: TimeSeries) -> Estimate:
        """The best single factor at one of the largest autocorrelations, if it is significant."""
        sizes = _autocorrelation_sizes(residuals)
        lags = [int(i) + 1 for i in np.argsort(-sizes)[:3] if sizes[i] > 2]
        specs = [
            best.spec.with_factors(*best.spec.factors, Factor(kind, (lag,)))
            for lag in lags
            for kind in ("ma", "ar")
            if not any(f.kind == kind and lag in f.lags for f in best.spec.factors)
        ]
        self._notes |= dict.fromkeys(specs, "among so many lags, chance gains as much")
        return self._cheapest(best, specs)

    def _residuals(self, fit: Estimate) -> TimeSeries:
        if fit not in self._errors:
            terms = regression_terms(fit.spec, fit.parameters, self.series, ())
            noise = self.series.values - sum(map(np.multiply, fit.weights, terms.values()))
            errors = process_of(fit.spec, fit.parameters).innovations(
                self.series.with_values(noise)
            )
            self._errors[fit] = records.without_constant_seasons(errors, self.series)
        return self._errors[fit]

    def _failures(self, fit: Estimate) -> list[TimeSeries]:
        """The residuals that fail Ljung-Box: plain, and standardised as the checks take them."""
        plain = self._residuals(fit)
        return [
            residuals
            for residuals in (plain, standardised(plain))
            if correlation.ljung_box(residuals, fit.spec.arma_terms).p_value < _LEVEL
        ]

    def _drop_weak_terms(self, best: Estimate) -> Estimate:
        while (winner := self._cheapest(best, _without_one_term(best.spec))) is not best:
            best = winner
        return best

    def _whitened(self, best: Estimate) -> Estimate:
        """The cheapest candidate that fits about as well as `best` and does better on Ljung-Box.

        Now that something is known to be left, an odd lag need only be significant.
        """
        extended = best
        for _ in range(_MOST_ODD_LAGS):
            if failures := self._failures(extended):
                extended = self._with_odd_lag(extended, failures[0])
        close = [
            fit
            for spec, fit in self._fits.items()
            if spec not in self._refusals and fit is not best and fit.aicc <= best.aicc + _AS_GOOD
        ]
        failed = len(self._failures(best))
        better = [fit for fit in close if len(self._failures(fit)) < failed]
        for rough in sorted(better, key=lambda fit: (len(self._failures(fit)), cost(fit))):
            # A verdict near the limit must hold for the estimates that will be published.
            if (
                self._is_significant(rough)
                and len(self._failures(fit := self.polished(rough))) < failed
            ):
                for other in (best, *close):
                    if len(self._failures(other)) > len(self._failures(fit)):
                        self._notes[other.spec] = "its residuals fail Ljung-Box"
                return fit
        return best

    def _is_significant(self, fit: Estimate) -> bool:
        variances = covariance_of(fit, self.series).diagonal()[: len(fit.parameters)]
        return bool((fit.parameters**2 > 4 * variances).all())


def cost(fit: Estimate) -> float:
    """AICc, with each term charged enough to be significant."""
    return fit.aicc + _SURCHARGE * fit.size


def _autocorrelation_sizes(residuals: TimeSeries) -> Floats:
    """In standard errors, from lag 1 to the last that Ljung-Box looks at."""
    correlogram = correlation.acf(residuals, correlation.portmanteau_lags(residuals, 0))
    return np.abs(np.nan_to_num(correlogram.scores))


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
