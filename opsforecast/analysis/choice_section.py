"""What the run would publish and why, and the lines that would change it."""

from collections.abc import Iterator

from opsforecast.analysis.attempts import Failure
from opsforecast.analysis.blocks import Block, Cell, Code, Fold, Missing, Section, Table, Text
from opsforecast.analysis.fitted import Fitted
from opsforecast.analysis.performance_section import skill_cells
from opsforecast.analysis.study import Study
from opsforecast.analysis.wording import ROLES, check_name, role_names, standing
from opsforecast.models.common.base import Candidate
from opsforecast.schema.results import Status


def choice_section(study: Study, *, broken: bool) -> Section:
    choice = study.choice
    blocks: list[Block] = [Text(_headline(study), "headline")]
    if broken:
        words = "The record has an undecided break, which no model here allows for: see Neighbours."
        blocks.append(Text(words, "notice caution"))
    # After a fallback, the table below says the same and more.
    if choice.detail and choice.status is not Status.FALLBACK:
        blocks.append(Text(choice.detail, "notice caution"))
    if choice.completed:
        words = "The record is short, so its neighbours complete it for the fit and the checks."
        blocks.append(Text(words, "notice"))
    if len(choice.candidates) > 1:
        rows = [_attempt(study, candidate) for candidate in choice.candidates]
        header = ["Model", "Outcome", "Why"]
        blocks.append(
            Table("What the run tries, in order", header, rows, wide=True, words=range(3))
        )
    blocks.append(_overview(study))
    return Section("choice", "The choice", blocks)


def _headline(study: Study) -> str:
    choice, pinned = study.choice, study.job.pinned
    if choice.model is None:
        return "The run would publish no forecast"
    if choice.status is Status.OK:
        which = "pinned" if pinned else "default"
        return f"The run would publish the {which} model, {choice.model.spec}"
    if pinned:
        return f"The run would turn the pinned model down, and publish {choice.model.spec}"
    return f"The run would fall back on {choice.model.spec}"


def pin_section(study: Study) -> Section:
    if not study.fitted:
        return Section("pin", "Pinning", [Missing("Configuration", "no model could be fitted")])
    subject, *others = study.fitted
    advice = (
        "Add these lines to opsforecast.toml. If it already has a [[series]] entry for this "
        "series, change that entry's model instead. The coefficients are estimated anew at every "
        "refit."
    )
    folds = [Fold(f"Or else: {each.spec}", list(_pin(study, each))) for each in others]
    return Section("pin", "Pinning", [Text(advice), *_pin(study, subject), *folds])


def _pin(study: Study, fitted: Fitted) -> Iterator[Block]:
    lines = study.pin(fitted)
    if isinstance(lines, Failure):
        yield Missing("Configuration", lines.reason)
        return
    if study.choice.model is None:
        yield Text(f"No pin would bring a forecast yet. {study.choice.detail}", "notice caution")
    elif fitted.faults:
        findings = " ".join(each["detail"] for each in fitted.faults)
        warning = f"On today's data the run would turn this pin down. {findings}"
        yield Text(warning, "notice caution")
    yield Code(lines)


def _attempt(study: Study, candidate: Candidate) -> list[Cell]:
    model = Text(candidate.model, "spec")
    if candidate.chosen:
        return [model, Text("published", "tag pass"), candidate.why.capitalize() + "."]
    faults = [c for c in study.choice.checks.get(candidate.model, ()) if c.verdict != "pass"]
    why = " ".join(f"{check_name(each.check)}: {each.detail}" for each in faults)
    return [model, Text("turned down", "tag fail"), why or f"It {candidate.why}"]


def _overview(study: Study) -> Table:
    rows: list[list[Cell]] = []
    for fitted in study.fitted:
        scores = study.performance.skill[study.entrant(fitted)]
        skill = ["–", "–"] if isinstance(scores, Failure) else skill_cells(scores.iloc[0])
        rows.append([role_names(study, fitted.spec), fitted.spec, standing(fitted), *skill])
    rows += [
        [ROLES[role], f"None: {model.reason}.", "", "", ""]
        for role, model in study.models.items()
        if isinstance(model, Failure)
    ]
    header = ["", "Model", "Checks", "Skill at lead 1", "90% interval"]
    note = "Skill is that of the hindcast's CRPS against climatology: above zero is better."
    return Table("The models on this page", header, rows, note, wide=True, words=range(3))
