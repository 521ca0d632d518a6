"""The search for ARMA terms at one differencing, where likelihoods can be compared."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import special

from opsforecast.errors import ModelError
from opsforecast.models.boxjenkins.estimation import Estimate
from opsforecast.models.common import correlation
from opsforecast.models.common.residuals import standardised
from opsforecast.models.identification.candidates import FAILS, Ledger, cost
from opsforecast.models.notation.spec import Factor, Orders, Spec
from opsforecast.timeseries import Floats, TimeSeries

_HIGHEST = Orders(5, 5, 2, 2)
# A second seasonal term of a weekly model costs much, and the record rarely supports it.
_HIGHEST_WEEKLY = Orders(5, 5, 1, 1)
_MOVES = (
    *((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)),
    *((-1, 0, 0, 0), (0, -1, 0, 0), (0, 0, -1, 0), (0, 0, 0, -1)),
    *((1, -1, 0, 0), (-1, 1, 0, 0), (0, 0, 1, -1), (0, 0, -1, 1)),
    *((1, 1, 0, 0), (-1, -1, 0, 0), (2, -1, 0, 0), (-1, 2, 0, 0)),
)
_MOST_ODD_LAGS = 4
# The chance that white noise earns a factor at some odd lag.
_FALSE_ALARM = 0.1
_GLARING_STANDARD_ERRORS = 4.0
# The most that is given up for a model that a run would publish.
_MOST_AICC_LOST = 10.0
_MOST_POLISHED = 3


def search(ledger: Ledger, base: Spec) -> Estimate:
    """The best terms to add to `base`. Raises ModelError if not even `base` can be fitted."""
    orders = Orders(seasonal_ma=base.differences.count(ledger.season))
    first = ledger.fit(base.with_factors(*orders.factors(ledger.season)), None)
    if first is None:
        orders, first = Orders(), ledger.fit(base, None)
    if first is None:
        raise ModelError(ledger.refusals[base])
    best = _climb_orders(ledger, orders, first)
    return drop_weak_terms(ledger, _add_odd_lags(ledger, best))


def _climb_orders(ledger: Ledger, orders: Orders, best: Estimate) -> Estimate:
    """Move to the best neighbouring orders until none is better."""
    odd: tuple[Factor, ...] = ()
    while True:
        moves = [(moved, odd) for moved in _neighbours(orders, ledger.season)]
        moves += [(orders, (*odd, new)) for new in _glaring_factors(ledger.residuals(best), odd)]
        nearby = {
            best.spec.with_factors(*moved.factors(ledger.season), *more): (moved, more)
            for moved, more in moves
        }
        if len(best.spec.differences) == 1:
            # Tried at every step, or a seasonal unit root would come to mimic a drift.
            nearby[replace(best.spec, constant=not best.spec.constant)] = orders, odd
        winner = ledger.cheapest(best, nearby)
        if winner is best:
            return best
        (orders, odd), best = nearby[winner.spec], winner


def _neighbours(orders: Orders, season: int) -> Iterator[Orders]:
    highest = _HIGHEST if season <= 12 else _HIGHEST_WEEKLY
    for move in _MOVES:
        moved = Orders(*(order + step for order, step in zip(orders, move, strict=True)))
        limits = zip(moved, orders, highest, strict=True)
        if all(0 <= new <= max(old, most) for new, old, most in limits):
            yield moved


def _glaring_factors(residuals: TimeSeries, odd: tuple[Factor, ...]) -> list[Factor]:
    """A lag that dwarfs the others is tried at once, before high orders come to mimic it."""
    sizes = _autocorrelation_sizes(residuals)
    lag = int(sizes.argmax()) + 1
    out_of_reach = lag > _HIGHEST.ar and lag % residuals.frequency.per_year
    if not out_of_reach or sizes.max() < _GLARING_STANDARD_ERRORS or len(odd) == _MOST_ODD_LAGS:
        return []
    return [factor for kind in ("ma", "ar") if (factor := Factor(kind, (lag,))) not in odd]


def _autocorrelation_sizes(residuals: TimeSeries) -> Floats:
    """In standard errors, from lag 1 to the last that Ljung-Box looks at."""
    correlogram = correlation.acf(residuals, correlation.portmanteau_lags(residuals, 0))
    return np.abs(np.nan_to_num(correlogram.scores))


def _add_odd_lags(ledger: Ledger, best: Estimate) -> Estimate:
    """Add a factor where a residual autocorrelation stands out, for as long as one pays."""
    price = special.chdtri(1, _FALSE_ALARM / correlation.portmanteau_lags(ledger.series, 0))
    for _ in range(_MOST_ODD_LAGS):
        winner = _with_odd_lag(ledger, best, ledger.residuals(best))
        if 2 * (winner.log_likelihood - best.log_likelihood) < price:
            break
        best = winner
    return best


def _with_odd_lag(ledger: Ledger, best: Estimate, residuals: TimeSeries) -> Estimate:
    """The best single factor at one of the largest autocorrelations, if it is significant."""
    sizes = _autocorrelation_sizes(residuals)
    lags = [int(i) + 1 for i in np.argsort(-sizes)[:3] if sizes[i] > 2]
    specs = [
        best.spec.with_factors(*best.spec.factors, Factor(kind, (lag,)))
        for lag in lags
        for kind in ("ma", "ar")
        if (kind, lag) not in best.by_label
    ]
    ledger.notes |= dict.fromkeys(specs, "among so many lags, chance gains as much")
    return ledger.cheapest(best, specs)


def drop_weak_terms(ledger: Ledger, best: Estimate) -> Estimate:
    while (winner := ledger.cheapest(best, _without_one_term(best.spec))) is not best:
        best = winner
    return best


def _without_one_term(spec: Spec) -> Iterator[Spec]:
    for factor in spec.factors:
        others = [other for other in spec.factors if other != factor]
        for lag in factor.lags:
            shorter = Factor(factor.kind, tuple(kept for kept in factor.lags if kept != lag))
            yield spec.with_factors(*others, shorter)
    if spec.constant and spec.differences:
        yield replace(spec, constant=False)
    if spec.harmonics:
        yield from (replace(spec, harmonics=count) for count in (0, spec.harmonics - 1))


def publishable(ledger: Ledger, best: Estimate) -> Estimate:
    """The final estimate of `best`. If a run would fail it, the cheapest candidate that passes."""
    # A verdict near the limit must hold for the estimates that will be published.
    if not ledger.failures(best) and not ledger.failures(ledger.polished(best)):
        return ledger.polished(best)
    # Now that something is known to be left, an odd lag need only be significant.
    extended = best
    for _ in range(_MOST_ODD_LAGS):
        extended = _with_odd_lag(ledger, extended, standardised(ledger.residuals(extended)))
        if not ledger.failures(extended):
            break
    if "zero_mean" in ledger.failures(extended):
        ledger.fit(replace(extended.spec, constant=True), extended)
    close = [fit for fit in ledger.admissible if fit.aicc <= best.aicc + _MOST_AICC_LOST]
    hopeful = (fit for fit in sorted(close, key=cost) if not ledger.failures(fit))
    for rough in islice(hopeful, _MOST_POLISHED):
        if not ledger.failures(final := ledger.polished(rough)):
            cheaper = [fit.spec for fit in close if cost(fit) < cost(rough)]
            ledger.notes |= dict.fromkeys(cheaper, FAILS)
            return final
    return ledger.polished(best)
