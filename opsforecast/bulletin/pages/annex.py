"""The technical annex: models, checks, sources and the program's version."""

import json
import math

from opsforecast.bulletin.content.caveats import caveats_of, model_name
from opsforecast.bulletin.content.outlook import Outlook
from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.style.language import MISSING, Language, capitalised, one_line
from opsforecast.bulletin.view import Annex, ModelEntry


def annex_of(outlooks: list[Outlook], in_full: set[str], version: str, say: Language) -> Annex:
    credits = {
        one_line(credit)
        for outlook in outlooks
        for credit in json.loads(outlook.stored.about["credits"] or "[]")
    }
    satellite = any(outlook.stored.about["satellite"] for outlook in outlooks)
    return Annex(
        models=[_entry(outlook, in_full=outlook.anchor in in_full) for outlook in outlooks],
        credits=sorted(credits - {""}) + ([say("annex.nasa")] if satellite else []),
        made_by=say("annex.made_by", version=one_line(version)),
    )


def _entry(outlook: Outlook, *, in_full: bool) -> ModelEntry:
    say, model = outlook.say, outlook.stored.model
    first, last = model["first_observed"][:4], model["last_observed"][:4]
    count = say.counted(f"count.{outlook.stored.key.frequency}", model["observed"])
    # A series with no section has nowhere else to say why it is not published as usual.
    caveats = [] if in_full else caveats_of(outlook.stored, say)
    verdict = [caveat.text for caveat in caveats if caveat.code == model["status"]]
    return ModelEntry(
        name=outlook.stored.name,
        variable=" · ".join(filter(None, [outlook.station_id, outlook.variable])),
        model=model_name(model["model"], say) or MISSING,
        record=f"{first}–{last}, {count}" if first else MISSING,
        skill=_skill(outlook.stored.skill, say),
        checks=verdict + _checks(outlook.stored.checks, say, with_figures=in_full),
    )


def _skill(skill: Row | None, say: Language) -> str:
    if skill is None or not math.isfinite(skill["crps_skill"]):
        return MISSING
    score, low, high = (
        say.number(100 * skill[f"crps_skill{end}"], 1, signed=True) for end in ("", "_low", "_high")
    )
    coverage = say.percent(100 * skill["coverage80"])
    key = "annex.skill_value" if math.isfinite(skill["crps_skill_low"]) else "annex.skill_alone"
    return say(key, score=score, low=low, high=high, coverage=coverage)


def _checks(checks: list[Row], say: Language, *, with_figures: bool) -> list[str]:
    """A line for each verdict on the published model, and one for each model turned down."""
    lines: dict[str, list[str]] = {}
    for check in sorted(
        checks, key=lambda check: (not check["published"], check["verdict"] != "pass")
    ):
        if check["published"]:
            heading = capitalised(say.name_of("verdict", check["verdict"]))
        elif check["verdict"] != "pass":
            heading = say("annex.turned_down", model=model_name(check["model"], say))
        else:
            continue
        lines.setdefault(heading, []).append(_check(check, say, with_figures=with_figures))
    if not with_figures and (passed := capitalised(say("verdict.pass"))) in lines:
        lines[passed] = [say.number(len(lines[passed]))]
    return [f"{heading}: {', '.join(names)}." for heading, names in lines.items()]


def _check(check: Row, say: Language, *, with_figures: bool) -> str:
    name, p_value = say.name_of("check", check["check"]), check["p_value"]
    if not with_figures or not math.isfinite(p_value):
        return name
    figures = [_p_text(p_value, say)]
    if check["check"] == "ljung_box" and math.isfinite(check["statistic"]):
        counts = {column: say.number(check[column]) for column in ("lags", "df", "n")}
        figures.insert(0, say("annex.ljung_box", q=say.number(check["statistic"], 1), **counts))
    return f"{name} ({', '.join(figures)})"


def _p_text(p_value: float, say: Language) -> str:
    if p_value < 0.001:
        return f"p\u00a0<\u00a0{say.number(0.001, 3)}"
    return f"p\u00a0=\u00a0{say.number(p_value, 3 if p_value < 0.1 else 2)}"
