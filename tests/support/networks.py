"""Invented networks whose truth is known."""

from dataclasses import replace

import numpy as np

from opsforecast.network.pool import Pool
from opsforecast.timeseries import TimeSeries
from support.jobs import FIRST_YEAR, MONTHS, job_of, noise, rainfall


def gauges(count, signal=0.0, *, seed=0, months=MONTHS):
    """Rainfall by name. Half of what `signal` leaves of the scores' variance is shared weather."""
    rest = np.sqrt((1 - np.var(signal)) / 2)
    weather = noise(1000 * seed + 500, months)
    own = (noise(1000 * seed + 501 + number, months) for number in range(count))
    return {f"g{n}": rainfall(signal + rest * (weather + each)) for n, each in enumerate(own)}


def a_month_later(values):
    return np.append(0, values[:-1])


def jobs_of(values, indices=(), variable="rainfall", *, settings=None, **pool):
    series = {name: TimeSeries(np.array(each), FIRST_YEAR * 12) for name, each in values.items()}
    jobs = {name: job_of(each, variable, settings=settings) for name, each in series.items()}
    pool = Pool(next(iter(jobs.values())).context.variable, series, series.get, indices, **pool)
    return {
        name: replace(job, key=job.key._replace(station=name)).within(pool)
        for name, job in jobs.items()
    }
