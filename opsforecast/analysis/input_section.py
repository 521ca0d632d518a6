"""How other series act on this one."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from opsforecast.analysis import charts
from opsforecast.analysis.attempts import needed
from opsforecast.analysis.blocks import Block, Chart, Code, Missing, Section, Text, or_why_not
from opsforecast.analysis.identification_section import candidates
from opsforecast.analysis.model_section import transfer_table
from opsforecast.analysis.study import Study
from opsforecast.analysis.summary import input_figures
from opsforecast.models import equation
from opsforecast.models.identification.transfer_functions import InputEvidence


def input_section(study: Study) -> Section:
    left_out = [Missing(name, failure.reason) for name, failure in study.unusable.items()]
    blocks = or_why_not("Transfer function", _blocks, study)
    return Section("inputs", "Inputs", [*left_out, *blocks])


def _blocks(study: Study) -> Iterator[Block]:
    found = needed(study.transfer)
    figures = input_figures(found)
    for evidence, own in zip(found.inputs, figures, strict=True):
        yield from _evidence(evidence, own, study.job.series.frequency.per_year)
    if found.model:
        yield Code(equation(found.model), "The fitted model")
        yield transfer_table([each for each in figures if each["related"]])
        yield from candidates(found.candidates, "Delays and orders")


def _evidence(evidence: InputEvidence, figures: dict[str, Any], per_year: int) -> Iterator[Block]:
    view, name = evidence.prewhitening, evidence.name
    yield Text(f"{_finding(evidence)} {_cointegration(evidence)}")
    if view.feedback:
        warning = f"The series also seems to lead {name}, which a transfer function ignores."
        yield Text(warning, "notice caution")
    title = f"Cross-correlations with {name}"
    if np.isnan(view.cross_correlations.values).all():
        yield Missing(title, "nothing varies once both series are filtered")
        return
    note = (
        f"Both series are filtered with the input's own model, {evidence.input_model.spec}. "
        "At a positive lag the input comes first."
    )
    yield Chart(title, charts.correlogram(view.cross_correlations, per_year), note)
    svg = charts.impulse_response(figures["impulse_response"] or [], view.weights, per_year)
    note = "The effect of one unit of the input, lasting one period."
    yield Chart(f"Impulse response to {name}", svg, note)


def _finding(evidence: InputEvidence) -> str:
    chance = evidence.prewhitening.p_value
    test = "p < 0.001" if chance < 0.001 else f"p = {chance:.3f}"
    if evidence.term is None:
        return f"{evidence.name} is unrelated: no cross-correlation stands out ({test})."
    return f"{evidence.name} is related ({test}), with a delay of {evidence.term.delay}."


def _cointegration(evidence: InputEvidence) -> str:
    test = evidence.cointegration
    if test is None:
        return "The two do not both need a regular difference, so cointegration does not arise."
    if test.stationary is None:
        return "Both series wander, and the cointegration test could not be computed."
    finding = "are cointegrated" if test.stationary else "are not shown to be cointegrated"
    return f"Both series wander, and they {finding} (Engle-Granger p = {test.p_value:.2g})."
