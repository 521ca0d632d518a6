"""Simulated series, and statsmodels as the oracle for them."""

import warnings
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX

from opsforecast.models.common.base import Context, Predictor
from opsforecast.periods import Frequency
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import Variable

START = 1950 * 12
PLAIN = Context(Variable("level"))


def monthly(values):
    return TimeSeries(np.asarray(values, dtype=float), START)


def weekly(values):
    return TimeSeries(np.asarray(values, dtype=float), 1990 * 52, Frequency.WEEKLY)


def lag_polynomial(*factors):
    """The product of factors `1 + Σ c B^lag`, each given as {lag: c}."""
    result = np.ones(1)
    for factor in factors:
        result = np.convolve(result, [1.0, *(factor.get(k + 1, 0.0) for k in range(max(factor)))])
    return result


def simulate(rng, n, left=(), right=()):
    """n values of `left(B) y = right(B) a`, after a long start-up."""
    return lfilter(lag_polynomial(*right), lag_polynomial(*left), rng.normal(size=n + 240))[240:]


def with_gaps(rng, values, share):
    """Scattered gaps, the first and last value kept."""
    result = np.array(values, dtype=float)
    result[1:-1][rng.random(len(result) - 2) < share] = np.nan
    return result


def with_inputs(future=(), **inputs):
    """A context whose inputs are named `here:<keyword>`."""
    predictors = {
        f"here:{name}": Predictor(monthly(values), Variable(name), tuple(future))
        for name, values in inputs.items()
    }
    return Context(Variable("level"), predictors)


def estimates(model):
    return {(each.term, each.lag): each.estimate for each in model.coefficients}


def taken_as_known(model):
    """The model without its estimates' errors, which SARIMAX leaves out of its intervals."""
    return replace(model, covariance=np.array([[np.nan]]))


def sarimax_fit(values, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return SARIMAX(values, **options).fit(disp=False, maxiter=200, cov_type="approx")
