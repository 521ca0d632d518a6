"""What a forecast rests on besides its own record, as columns of the `models` table."""

import json
from dataclasses import asdict

import numpy as np

from opsforecast.forecasting.choice import Choice
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.tables import Fields
from opsforecast.models.anomaly import AnomalyModel, read_indices
from opsforecast.models.anomaly.indices import IndexReading
from opsforecast.models.common.lesson import Lesson
from opsforecast.variables import ENSO_INDICES

# NOAA's official index, then those that come closest to it.
_OFFICIAL = ("roni", "rnino34", "oni", "nino34", "soi")
_STATES = ("current", "late", "dropped")
# With less than this scale, or this weight, an index or an outside model moves next to nothing.
_LEAST_SCALE, _LEAST_OUTSIDE_WEIGHT = 0.5, 0.05
_MONTHS_TO_CALL_STOPPED = 2


def sources_of(job: Job, choice: Choice) -> Fields:
    readings = read_indices(job.series, [*job.context.enso, *job.context.ocean])
    fields = _official_enso(readings) | ({"borrowed": "short_record"} if choice.completed else {})
    if isinstance(model := choice.model, AnomalyModel):
        fields |= _indices(model, readings)
        if model.lesson:
            fields |= _neighbours(job, model.lesson) | _outside(job, model.lesson)
    return fields


def _official_enso(readings: dict[str, IndexReading]) -> Fields:
    held = [readings[name] for name in _OFFICIAL if name in readings]
    best = min(held, key=lambda each: _STATES.index(each.state), default=None)
    if best is None or best.state == "dropped":
        return {}
    return {"enso_index": best.name, "enso_period": best.period, "enso_value": best.anomaly}


def _indices(model: AnomalyModel, readings: dict[str, IndexReading]) -> Fields:
    scales = model.lesson.indices if model.lesson else {}
    enso = [readings[each.name] for each in ENSO_INDICES if each.name in readings]
    chosen = {*scales, model.enso.name if model.enso else ""}
    # With none of ENSO in use, one that is too old is the reason, and worth a word.
    told = [each for each in enso if each.name in chosen]
    told = told or [each for each in enso if each.state == "dropped"]
    used = {name for name, scale in scales.items() if scale >= _LEAST_SCALE}
    used |= {each.name for each in enso if each.name in chosen}
    listed = [asdict(each) | {"used": each.name in used} for each in readings.values()]
    fields = {"indices": json.dumps(listed) if listed else ""}
    names = ("predictor", "predictor_period", "predictor_value", "predictor_state")
    return fields | (dict(zip(names, asdict(told[0]).values(), strict=True)) if told else {})


def _neighbours(job: Job, lesson: Lesson) -> Fields:
    if not (lesson.neighbours and job.context.network):
        return {}
    total, origin = sum(lesson.neighbours.values()), job.series.end
    shares = {name: round(weight / total, 3) for name, weight in lesson.neighbours.items()}
    reporting = job.context.network.signals(lesson, origin).at(np.array([origin]))[0, 0] != 0
    stopped = reporting and origin - job.series.trimmed().end >= _MONTHS_TO_CALL_STOPPED
    return {"neighbours": json.dumps(shares), **({"borrowed": "stopped_record"} if stopped else {})}


def _outside(job: Job, lesson: Lesson) -> Fields:
    outside, origin = job.context.network and job.context.network.outside, job.series.end
    if not outside or lesson.outside is None:
        return {}
    said = outside.at(np.array([origin]), len(lesson.outside))[0]
    if not (np.abs(lesson.outside[said != 0, origin % 12, 0]) >= _LEAST_OUTSIDE_WEIGHT).any():
        return {}
    return {
        "outside": json.dumps([m for m, last in outside.last_origins.items() if last >= origin])
    }
