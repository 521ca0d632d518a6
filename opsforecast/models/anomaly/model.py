"""The default model: normal scores predicted from their past, their neighbours' and the seas."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy.linalg import toeplitz

from opsforecast.models.anomaly import terms
from opsforecast.models.anomaly.distribution_fit import weighted_middle
from opsforecast.models.anomaly.distributions import Distributions
from opsforecast.models.anomaly.indices import IndexScale, choose_index
from opsforecast.models.anomaly.regression import Regression, fit_regression
from opsforecast.models.common.base import Coefficient, Context, Diagnostics, Forecast
from opsforecast.models.common.correlation import portmanteau_lags, residual_acf
from opsforecast.models.common.lesson import Lesson
from opsforecast.periods import Frequency
from opsforecast.timeseries import Floats, Integers, TimeSeries

DEFAULT = "seasonal-anomaly"

_FITTED_LEADS = {Frequency.MONTHLY: 24, Frequency.WEEKLY: 52}
# Beyond the fitted leads, what the series' past says fades by this factor a month.
_FADING = 0.97
# The latest errors fade by this factor a month, and the usual variance weighs this much beside.
_UNREST_FADING, _CALM = 0.95, 0.7
_FEWEST_MONTHS = 96
_OWN = len(terms.OWN_TERMS)


@dataclass(frozen=True, eq=False)
class AnomalyModel:
    distributions: Distributions
    enso: IndexScale | None
    regression: Regression
    middle: float  # the period at which the trend is 0
    # An autoregression of the one-step errors, by lag, for what the terms leave.
    error_weights: dict[int, float] = field(default_factory=dict)
    lesson: Lesson | None = None

    @property
    def spec(self) -> str:
        lags = ",".join(map(str, self.error_weights))
        return f"{DEFAULT} ar({lags})" if lags else DEFAULT

    def diagnostics(self, series: TimeSeries, context: Context) -> Diagnostics:
        scores = self.distributions.to_scores(series)
        values = _terms(scores, context, self.enso, self.middle)
        errors = self._errors(scores, values, _shifts(self.lesson, context, scores.periods, 1))
        errors -= self._expected_errors(errors, np.arange(len(errors)) - 1, 1)[:, 0]
        names = terms.OWN_TERMS + terms.ENSO_TERMS
        fit, error = self.regression, max(series.observed, 1) ** -0.5
        rows = zip(names, fit.weights[0].tolist(), fit.std_errors.tolist(), strict=False)
        coefficients = [Coefficient(name, 1, *numbers) for name, *numbers in rows]
        coefficients += [
            Coefficient("error ar", *pair, error) for pair in self.error_weights.items()
        ]
        arma_terms = fit.arma_terms + len(self.error_weights)
        means = self.distributions.spends_a_mean_a_season
        return Diagnostics(series.with_values(errors), arma_terms, coefficients, means=means)

    def forecasts(
        self, series: TimeSeries, context: Context, origins: Sequence[int], steps: int
    ) -> list[Forecast]:
        """From the series' last value before each origin, and all else at the origin itself."""
        scores = self.distributions.to_scores(
            series.between(min(series.start, *origins), max(origins))
        )
        values = _terms(scores, context, self.enso, self.middle)
        rows = np.array(origins) - scores.start
        seen = np.where(np.isfinite(scores.values), np.arange(len(scores)), 0)
        last = np.maximum.accumulate(seen)[rows]
        own, _ = self._at_leads((rows - last)[:, None] + np.arange(steps))
        enso, _ = self._at_leads(np.arange(steps))
        locations = np.matvec(own[..., :_OWN], values[last, :_OWN])
        locations += np.matvec(enso[:, _OWN:], values[rows, _OWN:])
        shifts = _shifts(self.lesson, context, scores.periods, steps)
        errors = self._errors(scores, values, shifts)
        if self.error_weights:
            expected = self._expected_errors(errors, rows, steps)
            locations += np.matvec(self._responses(steps), expected)
        shift, spread = self._taught(context, np.array(origins), shifts[rows])
        spread *= self._unrest(scores, errors, context)[rows, None]
        gaps = (rows - last).tolist()
        covariances = {gap: self._covariance(gap, steps) for gap in set(gaps)}
        return [
            self.distributions.forecast(origin + 1, location, covariances[gap] * np.outer(by, by))
            for origin, location, gap, by in zip(
                origins, locations + shift, gaps, np.sqrt(spread), strict=True
            )
        ]

    def _taught(self, context: Context, origins: Integers, shifts: Floats) -> tuple[Floats, Floats]:
        """Origins by leads: the shifts with those of climate models, and the variance's factor."""
        shifts, spread = shifts.copy(), np.ones_like(shifts)
        if self.lesson is None:
            return shifts, spread
        leads = min(shifts.shape[1], len(self.lesson.spread))
        spread[:, :leads] = self.lesson.spread[:leads, origins % 12].T
        if self.lesson.outside is not None and context.network and context.network.outside:
            said = context.network.outside.at(origins, leads)
            weight, replaced, left = self.lesson.outside[:leads, origins % 12].T
            shifts[:, :leads] += (weight * said - replaced * shifts[:, :leads]) * (said != 0)
            spread[:, :leads] *= np.where(said != 0, left, 1)
        return shifts, spread

    def _unrest(self, scores: TimeSeries, errors: Floats, context: Context) -> Floats:
        """By period, the variance of the latest errors over the usual one.

        A sensor that ages or is changed makes errors that the earlier years do not show.
        """
        if context.variable.has_zeros or self.lesson is None:
            return np.ones(len(scores))
        both = np.array(
            [np.nan_to_num(errors**2) / self.regression.variances[0], ~np.isnan(errors)]
        )
        squares, count = terms.exponential_mean(both, _UNREST_FADING)
        # Each month's mean lowers the errors of the past as much as it raises those to come.
        optimism = 1 + 24 / np.maximum(np.cumsum(np.isfinite(scores.values)), _FEWEST_MONTHS)
        return np.asarray(optimism * (squares + _CALM) / (count + _CALM))

    def with_error_lags(self, series: TimeSeries, context: Context, lags: Sequence[int]) -> Self:
        """The model with these lags of its errors, each at least half as large as it was seen."""
        found = self.diagnostics(series, context)
        correlogram = residual_acf(found.residuals, max(lags), means=found.means)
        kept = 1 - 4 / np.maximum(np.nan_to_num(correlogram.scores) ** 2, 8)
        weights = kept * np.nan_to_num(correlogram.values)
        return replace(self, error_weights={lag: float(weights[lag - 1]) for lag in sorted(lags)})

    def lags_that_stand_out(self, series: TimeSeries, context: Context) -> list[int]:
        """The lags that Ljung-Box tests, that with the largest autocorrelation first."""
        found = self.diagnostics(series, context)
        lags = portmanteau_lags(found.residuals, self.regression.arma_terms)
        correlogram = residual_acf(found.residuals, lags, means=found.means)
        order = np.argsort(-np.abs(correlogram.scores), kind="stable")
        return [int(lag) for lag in correlogram.lags[order]]

    def _errors(self, scores: TimeSeries, values: Floats, shifts: Floats) -> Floats:
        """The regression's one-step errors; NaN after a gap."""
        information = self.distributions.information[scores.seasons]
        fitted = np.vecdot(values, self.regression.weights[0]) + shifts[:, 0]
        fitted[np.isnan(scores.values)] = np.nan
        errors = scores.values - information * np.append(np.nan, fitted)[:-1]
        return np.where(self.distributions.informative[scores.seasons], errors, np.nan)

    def _expected_errors(self, errors: Floats, rows: Integers, steps: int) -> Floats:
        """Origins by leads: what the errors known at those rows say of the coming ones."""
        expected = np.zeros((len(rows), steps))
        known = np.append(np.nan_to_num(errors), 0.0)
        for lag, weight in self.error_weights.items():
            earlier = rows[:, None] + 1 - lag + np.arange(min(lag, steps))
            expected[:, :lag] += weight * known[np.maximum(earlier, -1)]
        return expected

    def _at_leads(self, index: Integers) -> tuple[Floats, Floats]:
        """The weights and the variance of the leads `index + 1`, however long."""
        fit, per_year = self.regression, len(self.distributions.mean)
        # The last fitted lead that ends in the same season stands in.
        fitted = np.minimum(index, len(fit.weights) - per_year + index % per_year)
        left = _FADING ** ((index - fitted) * 12 / per_year)
        variance = fit.variances[fitted]
        regained = (1 - left**2) * np.maximum(1 - variance, 0)
        return fit.weights[fitted] * left[..., None], variance + regained

    def _responses(self, steps: int) -> Floats:
        """Leads by one-step errors: the effect of each error on each lead."""
        responses = np.append(self.regression.responses, np.zeros(steps))[:steps]
        return np.asarray(toeplitz(responses, np.zeros(steps)))

    def _covariance(self, gap: int, steps: int) -> Floats:
        responses = self._responses(min(gap, len(self.regression.responses)) + steps)[-steps:]
        _, variances = self._at_leads(gap + np.arange(steps))
        scaled = responses * np.sqrt(variances / np.vecdot(responses, responses))[:, None]
        return np.asarray(scaled @ scaled.T)

    def to_data(self) -> dict[str, Any]:
        return {
            "family": DEFAULT,
            "distributions": self.distributions.to_data(),
            "enso": self.enso and self.enso.to_data(),
            "regression": self.regression.to_data(),
            "middle": self.middle,
            "error_weights": [list(pair) for pair in self.error_weights.items()],
            "lesson": self.lesson and self.lesson.to_data(),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(
            Distributions.from_data(data["distributions"]),
            IndexScale.from_data(data["enso"]) if data["enso"] else None,
            Regression.from_data(data["regression"]),
            data["middle"],
            dict(data["error_weights"]),
            Lesson.from_data(data["lesson"]) if data.get("lesson") else None,
        )


def fit_anomaly_model(
    series: TimeSeries, context: Context, distributions: Distributions
) -> AnomalyModel:
    per_year = series.frequency.per_year
    scores, enso = distributions.to_scores(series), choose_index(series, context.enso)
    # The regression has no constant, so the trend must be 0 where the scores are.
    middle = weighted_middle(series)
    values = _terms(scores, context, enso, middle)
    leads, rainfall = _FITTED_LEADS[series.frequency], context.variable.has_zeros
    priors = terms.priors_for(per_year, leads, values.shape[1], rainfall=rainfall)
    information = distributions.information[series.seasons]
    if lesson := context.lesson(series):
        priors = terms.taught(priors, lesson.weights)
    shifts = _shifts(lesson, context, series.periods, leads)
    regression = fit_regression(values, scores.values, information, shifts, priors)
    return AnomalyModel(distributions, enso, regression, middle, lesson=lesson)


def _shifts(lesson: Lesson | None, context: Context, origins: Integers, leads: int) -> Floats:
    if lesson is None or context.network is None:
        return np.zeros((len(origins), leads))
    return lesson.shifts(context.network.signals(lesson, int(origins[-1])), origins, leads)


def _terms(scores: TimeSeries, context: Context, enso: IndexScale | None, middle: float) -> Floats:
    """Periods by terms, each row from what was known when its period was over."""
    own = terms.own_terms(scores.values, scores.periods, scores.frequency.per_year, middle)
    if enso is None:
        return own
    anomalies = enso.known_at(context.enso, scores.periods, scores.frequency)
    return np.hstack([own, terms.enso_terms(scores.with_values(anomalies))])
