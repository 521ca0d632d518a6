"""A fitted Box-Jenkins model: a fixed season and transfer inputs, with seasonal ARIMA noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from opsforecast.errors import ModelError
from opsforecast.models.boxjenkins.estimation import Estimate, covariance_of, model_errors
from opsforecast.models.boxjenkins.likelihood import (
    parameter_labels,
    polynomial_of,
    regression_terms,
)
from opsforecast.models.boxjenkins.process import Filled
from opsforecast.models.boxjenkins.regressors import where_inputs_are_known
from opsforecast.models.boxjenkins.transfer import TransferFunction
from opsforecast.models.boxjenkins.variances import varying_part
from opsforecast.models.common import boxcox, records
from opsforecast.models.common.amounts import forecast_after
from opsforecast.models.common.base import (
    Coefficient,
    Context,
    Diagnostics,
    Forecast,
    InputResiduals,
    Predictor,
)
from opsforecast.models.notation import parser
from opsforecast.models.notation.spec import Input
from opsforecast.periods import Frequency
from opsforecast.timeseries import Floats, TimeSeries

FAMILY = "arima"
_NUDGE = 1e-5


def predictor_for(term: Input, context: Context) -> Predictor:
    if term.name not in context.inputs:
        raise ModelError(f"the model needs the input {term.name}, which was not found")
    return context.inputs[term.name]


@dataclass(frozen=True, eq=False)
class ArimaModel:
    estimate: Estimate
    frequency: Frequency
    # Of the estimates, in the order of `coefficients`.
    covariance: Floats
    # Each input's own model, which prewhitens it and forecasts it.
    input_models: tuple["ArimaModel", ...] = ()

    @classmethod
    def of(
        cls,
        fit: Estimate,
        series: TimeSeries,
        inputs: Sequence[TimeSeries] = (),
        input_models: Sequence["ArimaModel"] = (),
    ) -> Self:
        return cls(fit, series.frequency, covariance_of(fit, series, inputs), tuple(input_models))

    @property
    def spec(self) -> str:
        return self.estimate.spec.text(self.frequency.per_year)

    @property
    def coefficients(self) -> list[Coefficient]:
        fit = self.estimate
        labels = [*parameter_labels(fit.spec), *fit.weight_labels]
        values = [*fit.parameters.tolist(), *fit.weights.tolist()]
        errors = np.sqrt(self.covariance.diagonal()).tolist()
        return [
            Coefficient(*label, value, error)
            for label, value, error in zip(labels, values, errors, strict=True)
        ]

    @property
    def transfer_functions(self) -> list[TransferFunction]:
        fit = self.estimate
        weights = dict(zip(fit.weight_labels, fit.weights.tolist(), strict=True))
        return [
            TransferFunction(
                term.name,
                term.delay,
                np.array([weights[f"num {term.name}", lag] for lag in term.lags]),
                polynomial_of(f"den {term.name}", fit.spec, fit.parameters),
            )
            for term in fit.spec.inputs
        ]

    def diagnostics(self, series: TimeSeries, context: Context) -> Diagnostics:
        fit = self.estimate
        known = [predictor_for(term, context).known_at(series.end) for term in fit.spec.inputs]
        errors = np.sqrt(self.covariance.diagonal())
        return Diagnostics(
            residuals=records.without_constant_seasons(self.residuals(series, known), series),
            arma_terms=fit.spec.arma_terms,
            coefficients=self.coefficients,
            correlations=self.covariance / np.outer(errors, errors),
            converged=fit.converged,
            stationary=fit.stationary,
            invertible=fit.invertible(self.frequency.per_year),
            means=fit.spec.means,
            inputs=[
                InputResiduals(term.name, model.residuals(values), term.parameters)
                for term, model, values in zip(
                    fit.spec.inputs, self.input_models, known, strict=True
                )
            ],
        )

    def residuals(self, series: TimeSeries, inputs: Sequence[TimeSeries] = ()) -> TimeSeries:
        """The one-step errors on the model's own scale, each month's brought to one variance."""
        with model_errors(f"{self.spec} has no residuals"):
            filled = [m.filled(x)[0] for m, x in zip(self.input_models, inputs, strict=True)]
            record = self._modelled(series, inputs).trimmed()
            explained = self.estimate.weights @ self._terms(record, filled)
            noise = record.with_values(record.values - explained)
            return self.estimate.process(noise).innovations(noise).between(series.start, series.end)

    def forecasts(
        self, series: TimeSeries, context: Context, origins: Sequence[int], steps: int
    ) -> list[Forecast]:
        with model_errors(f"{self.spec} cannot forecast from so few values"):
            return [self._forecast(series, context, int(origin), steps) for origin in origins]

    def filled(
        self,
        series: TimeSeries,
        inputs: Sequence[TimeSeries] = (),
        last: int | None = None,
        input_errors: Sequence[Floats] = (),
    ) -> tuple[TimeSeries, Floats]:
        """The series from its first value on, with its gaps at their expectations.

        Also the covariance of the `last` gaps, by default all. The inputs have no gaps. Where they
        were guessed, `input_errors` are the independent effects of that on the series.
        """
        values, covariance, _ = self._filled(series, inputs, last, input_errors)
        return TimeSeries(values, series.end + 1 - len(values), series.frequency), covariance

    def _filled(
        self,
        series: TimeSeries,
        inputs: Sequence[TimeSeries],
        last: int | None,
        input_errors: Sequence[Floats],
        *,
        with_terms: bool = False,
    ) -> Filled:
        if not series.observed:
            raise ModelError(f"{self.spec} has no observation to start from")
        fit, record = self.estimate, series.between(series.trimmed().start, series.end)
        terms = self._terms(record, inputs)
        explained = fit.weights @ terms
        shocks = [error[-len(record) :] / fit.sigma for error in input_errors]
        noise, covariance, unforeseen = fit.process(record).fill(
            record.with_values(record.values - explained), last, shocks, [*terms] * with_terms
        )
        return Filled(noise + explained, covariance * fit.sigma**2, unforeseen)

    def _forecast(self, series: TimeSeries, context: Context, origin: int, steps: int) -> Forecast:
        spec, end = self.estimate.spec, origin + steps
        known = [_with_future(predictor_for(term, context), origin, end) for term in spec.inputs]
        past = series.through(origin)
        inputs, errors = [], list[Floats]()
        for model, function, values in zip(
            self.input_models, self.transfer_functions, known, strict=True
        ):
            filled, covariance = model.filled(values)
            unknown = filled.periods[np.isnan(values.at(filled.periods))]
            variances, directions = np.linalg.eigh(covariance)
            response = function.response(past.through(end).periods, unknown)
            errors.extend((response @ directions * np.sqrt(np.maximum(variances, 0))).T)
            inputs.append(filled)
        # An observation whose input is late still counts, and even tells something of that input.
        modelled = self._modelled(past, inputs).through(end)
        location, covariance = self._ahead(modelled, inputs, steps, errors)
        return forecast_after(past, context.variable, location, covariance, spec.power)

    def _ahead(
        self, series: TimeSeries, inputs: Sequence[TimeSeries], steps: int, errors: Sequence[Floats]
    ) -> tuple[Floats, Floats]:
        """The last periods' location, and their covariance with the estimates' errors in it."""
        fit = self.estimate
        values, covariance, by_weight = self._filled(series, inputs, steps, errors, with_terms=True)
        location = values[-steps:]
        if not np.isfinite(self.covariance).all():
            return location, covariance
        by_parameter = []
        for nudge in np.diag(-np.copysign(_NUDGE, fit.parameters)):
            nudged = replace(self, estimate=replace(fit, parameters=fit.parameters + nudge))
            moved = nudged._filled(series, inputs, steps, errors).values[-steps:]
            by_parameter.append((moved - location) / nudge.sum())
        slopes = np.column_stack([*by_parameter, by_weight])
        # Whatever was estimated has made the errors of the past smaller than those to come.
        optimism = fit.observations / (fit.observations - fit.size)
        return location, optimism * (covariance + slopes @ self.covariance @ slopes.T)

    def _modelled(self, series: TimeSeries, inputs: Sequence[TimeSeries]) -> TimeSeries:
        spec = self.estimate.spec
        known = where_inputs_are_known(boxcox.transformed(series, spec.power), spec.inputs, inputs)
        return varying_part(spec, self.estimate.deviations, known)

    def _terms(self, series: TimeSeries, inputs: Sequence[TimeSeries]) -> Floats:
        """What each weight multiplies."""
        terms = regression_terms(self.estimate.spec, self.estimate.parameters, series, inputs)
        return np.reshape([*terms.values()], (len(terms), len(series)))

    def to_data(self) -> dict[str, Any]:
        fit = self.estimate
        return {
            "family": FAMILY,
            "spec": self.spec,
            "frequency": self.frequency.value,
            "method": fit.method,
            "coefficients": [
                {"term": c.term, "lag": c.lag, "estimate": c.estimate} for c in self.coefficients
            ],
            "covariance": self.covariance.tolist() if np.isfinite(self.covariance).all() else None,
            "sigma": fit.sigma,
            **({} if fit.deviations is None else {"deviations": fit.deviations.tolist()}),
            "log_likelihood": fit.log_likelihood,
            "observations": fit.observations,
            "converged": fit.converged,
            "input_models": [model.to_data() for model in self.input_models],
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        spec = parser.parse(data["spec"]).spec
        count = len(parameter_labels(spec))
        values = np.array([c["estimate"] for c in data["coefficients"]], dtype=float)
        labels = [(c["term"], c["lag"]) for c in data["coefficients"]]
        if labels[:count] != parameter_labels(spec):
            raise ValueError(f"its coefficients are not those of {data['spec']}")
        fit = Estimate(
            spec=spec,
            method=data["method"],
            parameters=values[:count],
            weights=values[count:],
            weight_labels=labels[count:],
            sigma=data["sigma"],
            log_likelihood=data["log_likelihood"],
            observations=data["observations"],
            converged=data["converged"],
            deviations=np.array(data["deviations"], float).reshape(12) if spec.variances else None,
        )
        covariance = np.full((len(values), len(values)), np.nan)
        if data["covariance"]:
            covariance[:] = data["covariance"]
        input_models = tuple(map(cls.from_data, data["input_models"]))
        return cls(fit, Frequency(data["frequency"]), covariance, input_models)


def _with_future(predictor: Predictor, origin: int, end: int) -> TimeSeries:
    """What was published by `origin`, then the scenario, then gaps until `end`."""
    known = predictor.known_at(origin)
    return known.with_values(np.append(known.values, predictor.future)).through(end)
