"""What the reader must know before relying on a series, from the codes in its stored rows."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from opsforecast.bulletin.content.selection import Row, StoredSeries
from opsforecast.bulletin.style.language import Language, one_line
from opsforecast.schema.results import Reason, Status

# With fewer years than this, even the normal is uncertain.
SHORT_RECORD_YEARS = 10


# Worth a note in the series' own section, but they change nothing that a reader should do.
_MINOR = ("fallback", "borrowed", "doubted", "estimated", "late_predictor", "dropped_predictor")
# Among more stations than this, some values are always doubted or missing.
_FEW_MEMBERS = 3


class Caveat(NamedTuple):
    code: str
    text: str

    @property
    def matters(self) -> bool:
        return self.code not in _MINOR


def caveats_of(series: StoredSeries, say: Language) -> list[Caveat]:
    caveats = []
    if series.is_withheld:
        since = say.period(series.about["record_break"])
        caveats.append(Caveat("record_break", say("caveat.record_break", period=since)))
    if series.model:
        caveats += [*_on_model(series, say), *_on_data(series, say), *_on_inputs(series, say)]
    if series.about["satellite"]:
        caveats.append(Caveat("satellite", say("caveat.satellite")))
    return caveats


def notes_of(series: StoredSeries, say: Language) -> list[str]:
    """The minor caveats, but for those that every large region would repeat."""
    routine = ("doubted", "estimated") if len(series.members) > _FEW_MEMBERS else ()
    return [c.text for c in caveats_of(series, say) if not (c.matters or c.code in routine)]


def flags_of(series: StoredSeries, say: Language) -> str:
    """The caveats that matter in a few words, for a table, and whether it borrows."""
    codes = [c.code for c in caveats_of(series, say) if c.matters or c.code == "borrowed"]
    flags = {code: say(f"flag.{code}") for code in codes}
    if "old_data" in flags:
        last = say.dated(series.model["last_observed"], "yMMM")
        flags["old_data"] = say("flag.data_until", period=last)
    return " · ".join(flags.values())


def model_name(spec: str, say: Language) -> str:
    """A specification, with its first word translated if it names one of our models."""
    family, _, terms = one_line(spec).partition(" ")
    return f"{say.texts.get(f'model.{family}', family)} {terms}".strip()


def _on_model(series: StoredSeries, say: Language) -> Iterator[Caveat]:
    model = series.model
    status = model["status"]
    if status != Status.OK:
        instead = say(f"caveat.status.{status}", model=model_name(model["model"], say))
        yield Caveat(status, f"{_reason(series, say)} {instead}".strip())
    elif failed := _failures([check for check in series.checks if check["published"]], say):
        yield Caveat("failed_check", say("caveat.failed_check", checks=failed))
    if model["borrowed"]:
        yield Caveat("borrowed", say(f"caveat.borrowed.{model['borrowed']}"))
    years = model["observed"] // series.key.frequency.per_year
    if series.forecasts and years < SHORT_RECORD_YEARS and model["reason"] != Reason.SHORT_RECORD:
        yield Caveat("short_record", say("caveat.short_record", years=SHORT_RECORD_YEARS))


def _reason(series: StoredSeries, say: Language) -> str:
    model = series.model
    pinned = one_line(model["pinned"])
    which = say("caveat.pinned_model", model=pinned) if pinned else say("caveat.usual_model")
    # The reason is that of the first model tried.
    turned_down = [check for check in series.checks if not check["published"]]
    failed = _failures([c for c in turned_down if c["model"] == turned_down[0]["model"]], say)
    key = f"caveat.reason.{model['reason']}"
    if key not in say.texts:
        return ""
    checks = f" ({failed})" if failed else ""
    count = say.counted(f"count.{series.key.frequency}", model["observed"])
    return say(key, model=which, checks=checks, count=count)


def _failures(checks: list[Row], say: Language) -> str:
    failed = (check["check"] for check in checks if check["verdict"] == "fail")
    return say.listed(say.name_of("check", name) for name in dict.fromkeys(failed))


def _on_data(series: StoredSeries, say: Language) -> Iterator[Caveat]:
    model, about = series.model, series.about
    if model["periods_behind"] > 0 and model["last_observed"]:
        count = model["periods_behind"]
        age = say.counted(f"count.{series.key.frequency}", count)
        key = "caveat.old_data" if series.forecasts else "caveat.data_ended"
        key = "caveat.data_ended" if model["borrowed"] else key
        yield Caveat("old_data", say(key, period=say.period(model["last_observed"]), age=age))
    for code in ("doubted", "estimated"):
        if about[code] > 0:
            periods = say.counted(f"count.{series.key.frequency}", about[code])
            yield Caveat(code, say(f"caveat.{code}", periods=periods))


def _on_inputs(series: StoredSeries, say: Language) -> Iterator[Caveat]:
    model = series.model
    if model["predictor_state"] == "late":
        period = say.period(model["predictor_period"])
        yield Caveat("late_predictor", say("caveat.late_predictor", period=period))
    elif model["predictor_state"] == "dropped":
        yield Caveat("dropped_predictor", say("caveat.dropped_predictor"))
    late = [
        f"{index['name'].upper()} ({say.period(index['period'][: len('1990-01')])})"
        for index in json.loads(model["indices"] or "[]")
        if index["used"] and index["state"] == "late" and index["name"] != model["predictor"]
    ]
    if late:
        yield Caveat("late_predictor", say("caveat.late_indices", indices=say.listed(late)))
    if scenario := json.loads(model["scenario"] or "{}"):
        assumed = (
            f"{one_line(name)} = {'; '.join(map(say.exact, values))}"
            for name, values in scenario.items()
        )
        yield Caveat("scenario", say("caveat.scenario", inputs=say.listed(assumed)))
