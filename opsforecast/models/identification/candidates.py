"""The candidates of one differencing: each is fitted once, and what became of it is kept."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from opsforecast.errors import ModelError
from opsforecast.models.boxjenkins.estimation import Estimate, estimate
from opsforecast.models.boxjenkins.likelihood import (
    parameter_labels,
    regression_terms,
    signed_factors,
)
from opsforecast.models.boxjenkins.variances import varying_part
from opsforecast.models.common import records, soundness
from opsforecast.models.common.base import Candidate, Diagnostics
from opsforecast.models.notation import polynomials
from opsforecast.models.notation.spec import Spec
from opsforecast.timeseries import TimeSeries

# AICc charges a term 2. It is significant at 5% if it gains 3.84, so the rest is charged on top.
_SURCHARGE = 1.84
# A regular root nearer than this to the unit circle mostly cancels another.
_CLEARANCE = 1.005
FAILS = "it does not pass its checks"


@dataclass(frozen=True)
class Rules:
    """What a search is told: how the run will judge its model, and what is not left to it."""

    significance: float = 0.05
    # A variance for each calendar month; None to let the search choose.
    variances: bool | None = None
    # Whether a mean for each season was already taken out of the series, as from normal scores.
    means: bool = False


DEFAULT_RULES = Rules()


def cost(fit: Estimate) -> float:
    """AICc, with each term charged enough to be significant."""
    return fit.aicc + _SURCHARGE * fit.size


class Ledger:
    """With `variances`, those of the first fit are held for the rest, and freed for the winner."""

    def __init__(self, series: TimeSeries, rules: Rules) -> None:
        self.series, self._rules = series, rules
        self.season = series.frequency.per_year
        self.refusals: dict[Spec, str] = {}
        # Why a candidate was passed over, should its AICc be lower than the winner's.
        self.notes: dict[Spec, str] = {}
        self._fits: dict[Spec, Estimate] = {}
        self._residuals: dict[Estimate, TimeSeries] = {}
        self._polished: dict[Spec, Estimate] = {}

    @property
    def admissible(self) -> list[Estimate]:
        return [fit for spec, fit in self._fits.items() if spec not in self.refusals]

    def fit(self, spec: Spec, near: Estimate | None) -> Estimate | None:
        """The estimate, or None if the candidate failed or is not admissible."""
        if spec not in self._fits and spec not in self.refusals:
            try:
                self._fits[spec] = estimate(spec, self.series, near=near)
            except ModelError as error:
                self.refusals[spec] = str(error)
            else:
                if fault := self._fault(self._fits[spec]):
                    self.refusals[spec] = fault
        return None if spec in self.refusals else self._fits[spec]

    def cheapest(self, best: Estimate, specs: Iterable[Spec]) -> Estimate:
        """`best`, or whichever of its variations costs less."""
        if best.has_fixed_season(self.season):
            # No other term can stand in for the one that undoes the difference.
            specs = [spec for spec in specs if ("ma", self.season) in parameter_labels(spec)]
        fits = [self.fit(spec, best) for spec in specs]
        return min([best, *filter(None, fits)], key=cost)

    def polished(self, fit: Estimate) -> Estimate:
        """The fit that pinning its specification gives, unless the search found a higher peak."""
        if fit.spec not in self._polished:
            try:
                afresh = estimate(fit.spec, self.series)
            except ModelError:
                afresh = fit
            as_high = afresh.log_likelihood > fit.log_likelihood - 0.05
            self._polished[fit.spec] = afresh if as_high and not self._fault(afresh) else fit
        return self._polished[fit.spec]

    def residuals(self, fit: Estimate) -> TimeSeries:
        if fit not in self._residuals:
            terms = regression_terms(fit.spec, fit.parameters, self.series, ())
            explained = sum(map(np.multiply, fit.weights, terms.values()))
            values = varying_part(fit.spec, fit.deviations, self.series).values
            noise = self.series.with_values(values - explained)
            errors = fit.process(noise).innovations(noise)
            self._residuals[fit] = records.without_constant_seasons(errors, self.series)
        return self._residuals[fit]

    def failures(self, fit: Estimate) -> list[str]:
        """The checks of a run that its residuals would not pass."""
        means = fit.spec.means or self._rules.means
        diagnostics = Diagnostics(self.residuals(fit), fit.spec.arma_terms, means=means)
        return soundness.failed_checks(diagnostics, self._rules.significance)

    def losers(self, best: Estimate) -> list[Candidate]:
        """Every candidate but `best`, the nearest first."""
        rows = []
        for spec in {**self._fits, **self.refusals}:
            if spec != best.spec:
                aicc = self._fits[spec].aicc if spec in self._fits else math.nan
                rows.append(Candidate(spec.text(self.season), aicc, False, self._why(spec, best)))
        return sorted(rows, key=lambda row: (math.isnan(row.aicc), row.aicc))

    def _why(self, spec: Spec, best: Estimate) -> str:
        if spec in self.refusals:
            return f"dropped: {self.refusals[spec]}"
        behind, rival = self._fits[spec].aicc - best.aicc, best.spec.text(self.season)
        if behind >= 0 and self.notes.get(spec) == FAILS:
            return f"AICc {behind:.1f} above that of {rival}, and {FAILS}"
        if behind >= 0:
            return f"AICc {behind:.1f} above that of {rival}"
        reason = self.notes.get(spec, "its further terms are not significant")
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
