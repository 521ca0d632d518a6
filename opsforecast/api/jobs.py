"""From a caller's arguments to the job that a project would have made."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import TypeAlias

import numpy as np
import pandas as pd

from opsforecast.api.series import Series, from_pandas, numbers
from opsforecast.config.forecast import CheckSettings, ForecastSettings
from opsforecast.errors import ConfigError
from opsforecast.forecasting.job import Job
from opsforecast.models.common.base import Context, Predictor
from opsforecast.network.pool import Pool
from opsforecast.periods import Frequency
from opsforecast.schema.keys import SeriesKey
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import (
    ENSO_INDICES,
    INDICES,
    VARIABLE_NAME_PATTERN,
    Variable,
    variable_named,
)

Inputs: TypeAlias = Mapping[str, Series]
Indices: TypeAlias = "Mapping[str, Series] | pd.DataFrame"
Scenario: TypeAlias = "Mapping[str, Sequence[float] | Series]"

MOST_YEARS = MOST_LEADS = 200


def job_of(
    series: Series,
    variable: str | None,
    inputs: Inputs | None = None,
    enso: "Series | None" = None,
    station: str = "station",
    *,
    indices: "Indices | None" = None,
    what: str = "the series",
) -> Job:
    record = from_pandas(series, what)
    kind, frequency = _variable(series, variable), record.frequency
    _refuse_negative_amounts(record, kind, "" if what == "the series" else f" of {what}")
    if not isinstance(inputs, Mapping | None):
        raise ConfigError('give the inputs by name, as in inputs={"pacific:soi": soi}')
    predictors = {name: _input(name, each, frequency) for name, each in (inputs or {}).items()}
    key = SeriesKey(station, kind.name, frequency)
    job = Job(key, record, Context(kind, predictors), ForecastSettings(), CheckSettings())
    given = [*([] if enso is None else [_enso(enso)]), *indices_of(indices)]
    return next(joined([job.permitted()], given, {}))


def joined(
    jobs: Sequence[Job], indices: Sequence[Predictor], positions: Mapping[str, tuple[float, float]]
) -> Iterator[Job]:
    """The jobs as one network."""
    series = {job.key.station: job.series for job in jobs}
    pool = Pool(jobs[0].context.variable, series, series.__getitem__, indices, positions)
    return (job.within(pool) for job in jobs)


def indices_of(indices: "Indices | None") -> list[Predictor]:
    """In the order of preference."""
    if not isinstance(indices, Mapping | pd.DataFrame | None):
        raise ConfigError('give the indices by name, as in indices={"nino34": nino, "tna": tna}')
    given = {} if indices is None else {str(name).lower(): each for name, each in indices.items()}
    if unknown := given.keys() - {index.name for index in INDICES}:
        known = ", ".join(index.name for index in INDICES)
        raise ConfigError(f"{min(unknown)!r} is not an index; they are {known}")
    records = {
        index: from_pandas(given[index.name], f"the index {index.name}")
        for index in INDICES
        if index.name in given
    }
    return [Predictor(record, index) for index, record in records.items()]


def with_scenario(job: Job, scenario: Scenario, used: Sequence[str]) -> Context:
    if not isinstance(scenario, Mapping):
        raise ConfigError('give the scenario by input, as in scenario={"pacific:soi": [-1, -2]}')
    inputs = dict(job.context.inputs)
    for name, values in scenario.items():
        if name not in used:
            known = ", ".join(used) or "none"
            raise ConfigError(f"the model has no input {name!r}; its inputs are: {known}")
        inputs[name] = replace(inputs[name], future=_future(name, values, job.series))
    return replace(job.context, inputs=inputs)


def count(value: int, name: str, most: int) -> int:
    if not isinstance(value, Integral) or not 1 <= value <= most:
        raise ConfigError(f"{name} must be a whole number from 1 to {most}, not {value!r}")
    return int(value)


def _is_variable_name(text: object) -> bool:
    return isinstance(text, str) and bool(re.fullmatch(VARIABLE_NAME_PATTERN, text))


def _variable(series: Series, name: str | None) -> Variable:
    if name is None:
        own = str(series.name).lower() if series.name is not None else ""
        return variable_named(own if _is_variable_name(own) else "value")
    if not _is_variable_name(name):
        raise ConfigError(f"{name!r} is not a variable; write it in lower case, as in 'rainfall'")
    return variable_named(name)


def _refuse_negative_amounts(record: TimeSeries, variable: Variable, of: str = "") -> None:
    if variable.nonnegative and (negative := np.flatnonzero(record.values < 0)).size:
        value, period = record.values[negative[0]], record.start + int(negative[0])
        raise ConfigError(
            f"{variable.name} cannot be {value:g}, as in {record.frequency.label(period)}{of}; "
            "a missing value must be NaN"
        )


def _input(name: str, series: Series, frequency: Frequency) -> Predictor:
    station, _, variable = str(name).rpartition(":")
    if not station or '"' in station or name != name.strip() or not _is_variable_name(variable):
        raise ConfigError(f"name the input {name!r} as STATION:VARIABLE, such as 'pacific:soi'")
    record, kind = from_pandas(series, f"the input {name}", frequency), variable_named(variable)
    _refuse_negative_amounts(record, kind)
    return Predictor(record, kind)


def _enso(series: Series) -> Predictor:
    record, index = from_pandas(series, "enso"), _variable(series, None)
    if index not in ENSO_INDICES:
        names = ", ".join(each.name for each in ENSO_INDICES)
        raise ConfigError(f"enso must be named one of {names}, as in series.rename('soi')")
    return Predictor(record, index)


def _future(name: str, values: "Sequence[float] | Series", series: TimeSeries) -> tuple[float, ...]:
    """The input's values from the period after the series' last, by date if they have dates."""
    what = f"the scenario of {name}"
    if isinstance(values, pd.Series) and not isinstance(values.index, pd.RangeIndex):
        dated = from_pandas(values, what, series.frequency)
        if dated.end <= series.end:
            raise ConfigError(f"{what} has no value after {series.frequency.label(series.end)}")
        return tuple(dated.between(series.end + 1, dated.end).values.tolist())
    if np.ndim(values) != 1:
        raise ConfigError(f"{what} must be a list with a value for each coming period")
    return tuple(numbers(pd.Series(values), what).tolist())
