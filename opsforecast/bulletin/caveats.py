"""What the reader must know before relying on a series, from the codes in its stored rows."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from opsforecast.bulletin.language import Language, one_line
from opsforecast.bulletin.selection import StoredSeries
from opsforecast.schema.results import Reason, Status

# With fewer years than this, even the normal is uncertain.
SHORT_RECORD_YEARS = 10


class Caveat(NamedTuple):
    flag: str  # a few words, for a table
    text: str


def caveats_of(series: StoredSeries, say: Language) -> list[Caveat]:
    found = (*_on_model(series, say), *_on_data(series, say), *_on_inputs(series, say))
    return [Caveat(say(f"flag.{code}"), text) for code, text in found]


def _on_model(series: StoredSeries, say: Language) -> Iterator[tuple[str, str]]:
    model = series.model
    status = model["status"]
    if status != Status.OK and model["reason"]:
        instead = say(f"caveat.status.{status}", model=one_line(model["model"]))
        yield status, f"{_reason(series, say)} {instead}"
    elif status != Status.OK:
        yield status, say(f"caveat.status.{status}", model=one_line(model["model"]))
    elif failed := _failed_checks(series, say, published=True):
        yield "failed_check", say("caveat.failed_check", checks=failed)
    years = model["observed"] // series.key.frequency.per_year
    if series.forecasts and years < SHORT_RECORD_YEARS and model["reason"] != Reason.SHORT_RECORD:
        yield "short_record", say("caveat.short_record", years=SHORT_RECORD_YEARS)


def _reason(series: StoredSeries, say: Language) -> str:
    model = series.model
    pinned = one_line(model["pinned"])
    which = say("caveat.pinned_model", model=pinned) if pinned else say("caveat.usual_model")
    failed = _failed_checks(series, say, published=False)
    key = f"caveat.reason.{model['reason']}"
    if key not in say.texts:  # a code of a later version
        key = "caveat.reason.fit_error"
    return say(
        key,
        model=which,
        checks=f" ({failed})" if failed else "",
        count=say.number(model["observed"]),
    )


def _failed_checks(series: StoredSeries, say: Language, *, published: bool) -> str:
    failed = [
        say.name_of("check", check["check"])
        for check in series.checks
        if check["verdict"] == "fail" and check["published"] == published
    ]
    return say.listed(dict.fromkeys(failed))


def _on_data(series: StoredSeries, say: Language) -> Iterator[tuple[str, str]]:
    model, about = series.model, series.about
    if model["periods_behind"] > 0 and model["last_observed"]:
        count = model["periods_behind"]
        age = say.counted(f"count.{series.key.frequency}", count)
        key = "caveat.old_data" if series.forecasts else "caveat.data_ended"
        yield "old_data", say(key, period=say.period(model["last_observed"]), age=age)
    if about["estimated"] > 0:
        periods = say.counted(f"count.{series.key.frequency}", about["estimated"])
        yield "estimated", say("caveat.estimated", periods=periods)
    if about["satellite"]:
        yield "satellite", say("caveat.satellite")


def _on_inputs(series: StoredSeries, say: Language) -> Iterator[tuple[str, str]]:
    model = series.model
    if model["predictor_state"] == "late":
        period = say.period(model["predictor_period"])
        yield "late_predictor", say("caveat.late_predictor", period=period)
    elif model["predictor_state"] == "dropped":
        yield "dropped_predictor", say("caveat.dropped_predictor")
    if scenario := json.loads(model["scenario"] or "{}"):
        assumed = (
            f"{one_line(name)} = {'; '.join(map(say.exact, values))}"
            for name, values in scenario.items()
        )
        yield "scenario", say("caveat.scenario", inputs=say.listed(assumed))
