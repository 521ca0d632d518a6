"""What the report calls models, checks and verdicts."""

from opsforecast.analysis.blocks import Text
from opsforecast.analysis.fitted import Fitted
from opsforecast.analysis.performance import WITHOUT_OUTSIDE
from opsforecast.analysis.study import Role, Study
from opsforecast.models.anomaly import CLIMATOLOGY

ROLES = {
    Role.REQUESTED: "Requested",
    Role.TRANSFER: "With inputs",
    Role.RUN: "As run",
    Role.PINNED: "Pinned",
    Role.IDENTIFIED: "Box-Jenkins",
}
_CHECKS = {"ljung_box": "Ljung-Box", "box_pierce": "Box-Pierce"}
_VERDICTS = {"pass": "passes", "warn": "warns", "fail": "fails", "unknown": "not computed"}


def role_names(study: Study, spec: str) -> str:
    return "; ".join(ROLES[role] for role in study.roles_of(spec))


def entrant_name(study: Study, spec: str) -> str:
    """A short name for a key of the study's performance tables."""
    if not spec:
        return ROLES[Role.RUN]
    if spec == WITHOUT_OUTSIDE:
        return "Without climate models"
    roles = [role for role in study.roles_of(spec) if role is not Role.RUN]
    return ROLES[roles[0]] if roles and spec != CLIMATOLOGY else spec.capitalize()


def check_name(check: str) -> str:
    return _CHECKS.get(check, check.replace("_", " ").capitalize())


def verdict_tag(verdict: str) -> Text:
    return Text(_VERDICTS[verdict], f"tag {verdict}")


def standing(fitted: Fitted) -> Text:
    if fitted.spec == CLIMATOLOGY:
        return Text("needs no checks", "tag unknown")
    if not fitted.faults:
        return Text("passes its checks", "tag pass")
    names = dict.fromkeys(check_name(each["check"]) for each in fitted.faults)
    return Text(f"does not pass: {'; '.join(names)}", "tag fail")
