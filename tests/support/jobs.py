"""Invented series whose truth is known, and the jobs that forecast them."""

import numpy as np
from scipy import special
from scipy.signal import lfilter

from opsforecast.config.forecast import CheckSettings, ForecastSettings
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.tables import tables_of
from opsforecast.models.common.base import Context, Predictor
from opsforecast.periods import Frequency
from opsforecast.schema.keys import SeriesKey
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import variable_named
from opsforecast.verification import forecast_with_skill
from opsforecast.verification.packing import packed_for_run

FIRST_YEAR = 1981
MONTHS = 40 * 12


def job_of(series, variable="rainfall", *, enso=(), settings=None, **fields):
    """`series` may be plain values, which are then monthly from January 1981."""
    if not isinstance(series, TimeSeries):
        series = TimeSeries(np.array(series, dtype=float), FIRST_YEAR * 12)
    key = SeriesKey("01001", variable, series.frequency)
    context = Context(variable_named(variable), enso=enso)
    return Job(key, series, context, ForecastSettings(**settings or {}), CheckSettings(), **fields)


def published(job):
    """The tables of a monthly run."""
    return tables_of([(job.key, forecast_with_skill(packed_for_run(job), None)[0])])


def noise(seed=1, count=MONTHS, persistence=0.0):
    """A standard normal AR(1)."""
    shocks = np.random.default_rng(seed).normal(size=count)
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks)


def rainfall(scores=None, per_year=12):
    """Gamma amounts of shape 2 with these scores. The mean runs from 40 to 160 over the year."""
    scores = noise() if scores is None else scores
    mean = 100 - 60 * np.cos(2 * np.pi * np.arange(len(scores)) / per_year)
    return special.gammaincinv(2, special.ndtr(scores)) * mean / 2


def weekly(values):
    return TimeSeries(values, FIRST_YEAR * 52, Frequency.WEEKLY)


def index(values, name="nino34"):
    return Predictor(TimeSeries(values, FIRST_YEAR * 12), variable_named(name))


def enso_and_rainfall():
    """An index that ends warm, and rainfall that follows it a month later."""
    enso = noise(2, persistence=0.9)
    enso[-6:] = 2.0
    return enso, rainfall(0.6 * np.append(0, enso[:-1]) + 0.8 * noise())
