"""A region's forecast, moved until its expected values are those of its stations together."""

from dataclasses import replace

import numpy as np

from opsforecast.forecasting.forecast_tables import forecast_tables
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import Marginals
from opsforecast.forecasting.results import parameters_of, stored_choice
from opsforecast.forecasting.tables import Fields, Results
from opsforecast.models.common.base import Forecast
from opsforecast.models.common.shifted import Shifted
from opsforecast.timeseries import Floats

# In the forecast's own deviations. A greater difference is left, for it would be no forecast.
_FURTHEST = 2.0
_HALVINGS = 24


def agreeing(
    job: Job, parameters: str, means: Floats, normal_years: tuple[int, int]
) -> tuple[Fields, Results]:
    """The changed fields of the region's row in `models`, and its tables of forecasts anew."""
    settings = job.settings.model_copy(update={"normal_years": normal_years})
    job, choice = replace(job.permitted(), settings=settings), stored_choice(parameters)
    if choice.model is None or choice.climatology is None:
        return {}, {}
    (own,) = choice.model.forecasts(job.series, job.context, [job.series.end], job.steps)
    shifts, normals = _shifts_to(means, own), choice.normals(job)
    model = Shifted(choice.model, own.start, shifts.tolist())
    choice = replace(choice, baseline=normals.baseline)
    fields = {
        "parameters": parameters_of(choice, model, normals.climatology),
        "normal_from": normals.years[0],
        "normal_to": normals.years[1],
    }
    return fields, forecast_tables(job, replace(own, location=own.location + shifts), normals)


def _shifts_to(means: Floats, forecast: Forecast) -> Floats:
    """By bisection. A period that no shift moves, such as a month that is always dry, has none."""

    def mean_with(shifts: Floats) -> Floats:
        return Marginals.of([replace(forecast, location=forecast.location + shifts)])[0].mean

    shifts, step = np.zeros_like(means), _FURTHEST * forecast.scale
    movable = mean_with(step) > mean_with(-step)
    for _ in range(_HALVINGS):
        step = step / 2
        shifts += step * np.sign(means - mean_with(shifts))
    return np.where(movable, shifts, 0.0)
