"""A study as plain JSON values."""

import json
import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from opsforecast.analysis.attempts import Failure
from opsforecast.analysis.study import Study
from opsforecast.forecasting.description import describe_transfer
from opsforecast.models import TransferIdentification
from opsforecast.models.identification.transfer_functions import InputEvidence

_SKILL = ["cases", "crps", "crps_skill", "crps_skill_low", "crps_skill_high", "coverage80", "mae"]
_NO_FUNCTION = dict.fromkeys(("delay", "num", "den", "gain", "mean_lag", "impulse_response"))


def summary(study: Study) -> dict[str, Any]:
    """What `analyze --json` prints. What does not exist is None."""
    fitted, choice, transfers = study.fitted, study.choice, _transfers(study)
    pin = study.pin(fitted[0]) if fitted else None
    values = {
        **study.job.key._asdict(),
        "model": fitted[0].spec if fitted else None,
        "configuration": pin if isinstance(pin, str) else None,
        "run": {
            "model": choice.model.spec if choice.model else None,
            "pinned": study.job.pinned or None,
            "status": choice.status,
            "detail": choice.detail,
            "candidates": [asdict(each) for each in choice.candidates],
        },
        "models": [
            {"roles": study.roles_of(each.spec), **each.figures, "checks": each.checks}
            for each in fitted
        ],
        "transfer": min(transfers, key=lambda each: not each["related"], default=None),
        "transfers": transfers,
        "held_out": _records(study.performance.held_out),
        "skill": _records(study.performance.skill, _SKILL),
    }
    plain: dict[str, Any] = json.loads(json.dumps(values), parse_constant=lambda _: None)
    return plain


def input_figures(found: TransferIdentification) -> list[dict[str, Any]]:
    """For each input, the evidence of a link, and its transfer function if there is one."""
    functions = {
        function.name: describe_transfer(function, 2 * found.model.frequency.per_year)
        for function in (found.model.transfer_functions if found.model else ())
        if found.model
    }
    return [_evidence(each) | functions.get(each.name, _NO_FUNCTION) for each in found.inputs]


def _evidence(evidence: InputEvidence) -> dict[str, Any]:
    test = evidence.cointegration
    return {
        "input": evidence.name,
        "related": evidence.term is not None,
        "p_value": evidence.prewhitening.p_value,
        "feedback": evidence.prewhitening.feedback,
        "cointegration_p_value": test.p_value if test else math.nan,
        "input_model": evidence.input_model.spec,
    }


def _transfers(study: Study) -> list[dict[str, Any]]:
    if isinstance(study.transfer, Failure):
        found, problems = {}, dict.fromkeys(study.inputs, study.transfer) | study.unusable
    else:
        found = {each["input"]: each for each in input_figures(study.transfer)}
        problems = study.unusable
    unknown = {"related": None, **_NO_FUNCTION}
    return [
        found.get(name) or {"input": name, "problem": problems[name].reason, **unknown}
        for name in study.inputs
    ]


def _records(
    tables: dict[str, pd.DataFrame | Failure], by_lead: list[str] | None = None
) -> list[dict[Any, Any]]:
    return [
        {"model": spec or "as run", **row}
        for spec, table in tables.items()
        if not isinstance(table, Failure)
        for row in (table[by_lead].reset_index() if by_lead else table).to_dict("records")
    ]
