"""What the first page says beside the forecasts: ENSO, past accuracy and caveats."""

import math
from collections import Counter

from opsforecast.bulletin.content.caveats import caveats_of
from opsforecast.bulletin.content.outlook import Outlook, Window, by_variable, windows_of
from opsforecast.bulletin.content.signals import skill_of
from opsforecast.bulletin.style.language import Language, one_line
from opsforecast.bulletin.view import Definition
from opsforecast.config.bulletin import BulletinSettings

# The anomaly at which each index enters El Niño's range. La Niña's begins at its negative.
_EL_NINO_FROM = {"nino34": 0.5, "oni": 0.5, "soi": -0.7}


def context_of(
    outlooks: list[Outlook], settings: BulletinSettings, say: Language
) -> list[Definition]:
    texts = {
        "enso": _enso(outlooks, say),
        "skill": _past_accuracy(outlooks, say),
        "caveats": " ".join(
            filter(None, [_caveats(outlooks, say), _absent(outlooks, settings, say)])
        ),
    }
    return [Definition(say(f"fact.{name}"), text) for name, text in texts.items() if text]


def _enso(outlooks: list[Outlook], say: Language) -> str:
    used = [
        model
        for outlook in outlooks
        if (model := outlook.stored.model)["predictor"] in _EL_NINO_FROM
        and model["predictor_state"] != "dropped"
        and math.isfinite(model["predictor_value"])
    ]
    if not used:
        return ""
    monthly = [model for model in used if model["frequency"] == "monthly"]
    latest = max(monthly or used, key=lambda model: model["predictor_period"])
    value = round(latest["predictor_value"], 1)
    strength = value / _EL_NINO_FROM[latest["predictor"]]
    state = "el_nino" if strength >= 1 else "la_nina" if strength <= -1 else "neutral"
    reading = say(
        f"enso.{latest['predictor']}",
        value=say.number(value, 1, signed=True),
        period=say.period(latest["predictor_period"][: len("1990-01")]),
    )
    return f"{say(f'enso.{state}')} {reading}"


def _past_accuracy(outlooks: list[Outlook], say: Language) -> str:
    groups = by_variable(outlook for outlook in outlooks if outlook.stored.forecasts)
    sentences = []
    for group in groups:
        verdicts = {window: _verdict(group, window, say) for window in windows_of(group, 1)}
        parts = list(verdicts.values())[:1]
        if len(set(verdicts.values())) > 1 or len(verdicts) == 1:
            parts = [
                say("skill.for_period", verdict=verdict, period=window.name(say))
                for window, verdict in verdicts.items()
            ]
        sentences.append(f"{group[0].variable}: {'; '.join(parts)}.")
    return " ".join([*sentences, say("skill.measured")]) if groups else ""


def _verdict(group: list[Outlook], window: Window, say: Language) -> str:
    skills = [skill_of(row) for outlook in group if (row := outlook.rows().get(window))]
    if len(set(skills)) == 1:
        return say(f"skill.word.{skills[0]}").lower()
    if not (proven := sum(skill.is_proven for skill in skills)):
        return say("skill.word.unproven").lower()
    return say("skill.share", count=say.number(proven), total=say.number(len(skills)))


def _caveats(outlooks: list[Outlook], say: Language) -> str:
    caveats = [caveat for outlook in outlooks for caveat in caveats_of(outlook.stored, say)]
    if len(outlooks) == 1:
        return " ".join(caveat.text for caveat in caveats)
    counts = Counter(say(f"flag.{caveat.code}") for caveat in caveats)
    return " ".join(
        f"{flag}: {say.counted('count.series', count)}." for flag, count in counts.most_common()
    )


def _absent(outlooks: list[Outlook], settings: BulletinSettings, say: Language) -> str:
    present = {outlook.stored.key.station for outlook in outlooks}
    absent = [one_line(id_) for id_ in settings.regions + settings.stations if id_ not in present]
    return say("caveat.absent", names=say.listed(absent)) if absent else ""
