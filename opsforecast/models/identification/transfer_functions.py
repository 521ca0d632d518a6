"""Chooses each input's delay and orders, and the noise that goes with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from opsforecast.errors import ModelError
from opsforecast.models.boxjenkins.arima import ArimaModel
from opsforecast.models.boxjenkins.estimation import Estimate, estimate
from opsforecast.models.boxjenkins.likelihood import regression_terms
from opsforecast.models.boxjenkins.regressors import where_inputs_are_known
from opsforecast.models.common import boxcox, records
from opsforecast.models.common.base import Candidate, Context
from opsforecast.models.identification import differencing
from opsforecast.models.identification.candidates import DEFAULT_RULES, Rules
from opsforecast.models.identification.differencing import UnitRootTest
from opsforecast.models.identification.inputs import (
    PreparedInput,
    Prewhitening,
    fit_with_inputs,
    prewhiten,
)
from opsforecast.models.identification.seasonal_arima import identify_with_power
from opsforecast.models.notation.spec import Factor, Input, Spec
from opsforecast.timeseries import TimeSeries

_ORDERS = (0, 1, 2)


@dataclass(frozen=True)
class InputEvidence:
    name: str
    input_model: ArimaModel
    prewhitening: Prewhitening
    # Only where both series wander. If they wander together, neither is differenced.
    cointegration: UnitRootTest | None
    # The delay and orders that were chosen; None for an input that is unrelated.
    term: Input | None


@dataclass(frozen=True)
class TransferIdentification:
    inputs: list[InputEvidence]
    # With the related inputs only; None if there is none.
    model: ArimaModel | None
    candidates: list[Candidate]


def identify_transfer(
    series: TimeSeries, context: Context, names: Sequence[str] | None = None
) -> TransferIdentification:
    """Explain `series` by the named inputs of the context, by default all of them."""
    inputs = [usable_input(name, series, context) for name in names or context.inputs]
    return transfer_from(inputs, series)


def usable_input(name: str, series: TimeSeries, context: Context) -> PreparedInput:
    """Raises ModelError, with the reason, if this input cannot be compared with the series."""
    prepared = PreparedInput.of(Input(name), series, context)
    prewhiten(series, prepared)
    return prepared


def transfer_from(
    inputs: Sequence[PreparedInput], series: TimeSeries, rules: Rules = DEFAULT_RULES
) -> TransferIdentification:
    terms = tuple(Input(x.name, unknown=("delay", "num", "den")) for x in inputs)
    return complete_transfer(Spec(inputs=terms), series, inputs, choose_noise=True, rules=rules)


def complete_transfer(
    wanted: Spec,
    series: TimeSeries,
    inputs: Sequence[PreparedInput],
    *,
    choose_noise: bool,
    rules: Rules = DEFAULT_RULES,
) -> TransferIdentification:
    """Identify whatever `wanted` leaves open."""
    record = boxcox.transformed(records.usable(series), wanted.power)
    noise = identify_with_power(record, None, rules).model.estimate.spec if choose_noise else wanted
    tests = {x.name: _cointegration(record, noise, x) for x in inputs}
    verdicts = [test.stationary for test in tests.values() if test]
    # Differencing series that wander together would throw away the link between their levels.
    regular = (0 if any(verdicts) else noise.differences.count(1)) if verdicts else None
    search = _TransferSearch(record, wanted, inputs)
    search.spec = replace(_provisional(noise, regular) if choose_noise else noise, inputs=())
    views = search.add_related_inputs()
    if choose_noise and search.spec.inputs:
        found = identify_with_power(search.unexplained(), None, rules, regular=regular).model
        search.spec = replace(found.estimate.spec, inputs=search.spec.inputs)
    if choose_noise or len(inputs) > 1:
        for term in search.spec.inputs:
            search.choose_orders(term.name, views[term.name])
    chosen = {term.name: term for term in search.spec.inputs}
    evidence = [
        InputEvidence(x.name, x.model, views[x.name], tests[x.name], chosen.get(x.name))
        for x in inputs
    ]
    if not chosen:
        return TransferIdentification(evidence, None, [])
    related = [x for x in inputs if x.name in chosen]
    spec = replace(search.spec, power=wanted.power, inputs=tuple(chosen[x.name] for x in related))
    candidates = [candidate for rows in search.candidates.values() for candidate in rows]
    return TransferIdentification(evidence, fit_with_inputs(spec, record, related), candidates)


def _cointegration(series: TimeSeries, own: Spec, source: PreparedInput) -> UnitRootTest | None:
    both_wander = 1 in own.differences and 1 in source.model.estimate.spec.differences
    return differencing.cointegration_test(series, source.known) if both_wander else None


def _provisional(own: Spec, regular: int | None) -> Spec:
    """The series' own differencing and season, with terms loose enough for most noise."""
    seasonal = tuple(lag for lag in own.differences if lag > 1)
    differences = own.differences if regular is None else (1,) * regular + seasonal
    spec = replace(own, differences=differences, constant=own.constant or not differences)
    undoing = [Factor("ma", (lag,)) for lag in set(differences)]
    return spec.with_factors(Factor("ar", (1, 2)), *undoing)


@dataclass(frozen=True)
class _Trial:
    shape: Input
    fit: Estimate | None
    bic: float
    fault: str

    def rank(self) -> tuple[bool, float]:
        return bool(self.fault), self.bic

    def against(self, best: "_Trial") -> Candidate:
        if self is best:
            why = "the lowest BIC"
        else:
            why = (
                f"dropped: {self.fault}" if self.fault else f"BIC {self.bic - best.bic:.1f} higher"
            )
        return Candidate(
            str(self.shape), self.fit.aicc if self.fit else math.nan, self is best, why
        )


class _TransferSearch:
    """`spec` is the model so far."""

    def __init__(self, series: TimeSeries, wanted: Spec, inputs: Sequence[PreparedInput]) -> None:
        self.series, self.spec = series, wanted
        self.candidates: dict[str, list[Candidate]] = {}
        self._wanted = {term.name: term for term in wanted.inputs}
        self._inputs = {x.name: x for x in inputs}

    def add_related_inputs(self) -> dict[str, Prewhitening]:
        """Take the strongest input first, and judge the others on what it leaves."""
        views: dict[str, Prewhitening] = {}
        pending = list(self._inputs)
        while pending:
            rest = self.unexplained()
            views |= {name: prewhiten(rest, self._inputs[name], self.spec) for name in pending}
            ready = [
                n for n in pending if views[n].related or "delay" not in self._wanted[n].unknown
            ]
            if not ready:
                break
            name = min(ready, key=lambda name: views[name].p_value)
            self.choose_orders(name, views[name])
            pending.remove(name)
        return views

    def unexplained(self) -> TimeSeries:
        """The series less the effect of the inputs so far."""
        if not self.spec.inputs:
            return self.series
        sample = self._sample(self.spec.inputs)
        fit = estimate(self.spec, sample, self._filled(self.spec))
        terms = regression_terms(fit.spec, fit.parameters, sample, self._filled(fit.spec))
        effects = [
            weight * values
            for weight, ((kind, _), values) in zip(fit.weights, terms.items(), strict=True)
            if kind.startswith("num ")
        ]
        return sample.with_values(sample.values - np.sum(effects, axis=0))

    def choose_orders(self, name: str, view: Prewhitening) -> None:
        """Fit each shape that the correlations allow, all on the same periods."""
        wanted = self._wanted[name]
        options = {"delay": view.possible_delays, "num": _ORDERS, "den": _ORDERS}
        ranges = [options[k] if k in wanted.unknown else [getattr(wanted, k)] for k in options]
        shapes = [Input(name, delay, num, den) for delay, num, den in product(*ranges)]
        others = tuple(term for term in self.spec.inputs if term.name != name)
        sample = self._sample([*others, *shapes])
        trials: list[_Trial] = []
        for shape in shapes:
            near = min(trials, key=_Trial.rank).fit if trials else None
            spec = replace(self.spec, inputs=(*others, shape))
            try:
                fit = estimate(spec, sample, self._filled(spec), near=near)
            except ModelError as error:
                trials.append(_Trial(shape, None, math.inf, str(error)))
                continue
            # To begin before the correlations show anything costs as much as one more term.
            early = math.log(fit.observations) * (shape.delay < view.delay)
            fault = "" if fit.converged and fit.stationary else "it found no stable response"
            trials.append(_Trial(shape, fit, fit.bic + early, fault))
        best, *beaten = sorted(trials, key=_Trial.rank)
        if best.fit is None:
            raise ModelError(best.fault)
        self.spec = best.fit.spec
        self.candidates[name] = [trial.against(best) for trial in (best, *beaten)]

    def _sample(self, terms: Sequence[Input]) -> TimeSeries:
        known = [self._inputs[term.name].known for term in terms]
        return where_inputs_are_known(self.series, terms, known).trimmed()

    def _filled(self, spec: Spec) -> list[TimeSeries]:
        return [self._inputs[term.name].filled for term in spec.inputs]
