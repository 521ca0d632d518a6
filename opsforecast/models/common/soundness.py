"""The statistics by which residuals fail a model, in the run's checks and in the search alike."""

import math

import numpy as np

from opsforecast.models.common import correlation
from opsforecast.models.common.base import Diagnostics
from opsforecast.models.common.correlation import Portmanteau
from opsforecast.models.common.residuals import FEWEST, standardised, varying

# In standard errors of the mean residual.
MOST_BIAS = 2.0


def whiteness(diagnostics: Diagnostics) -> Portmanteau:
    """Ljung-Box on residuals standardised by calendar month, or it would reject too often."""
    scaled = standardised(diagnostics.residuals)
    test = correlation.ljung_box(scaled, diagnostics.arma_terms, means=diagnostics.means)
    return test if test.n >= FEWEST else test._replace(statistic=math.nan, p_value=math.nan)


def bias(diagnostics: Diagnostics) -> tuple[float, int]:
    """The mean residual in standard errors, NaN if too few vary; and how many there are."""
    values = varying(diagnostics.residuals).values
    values = values[np.isfinite(values)]
    if len(values) < FEWEST or values.min() == values.max():
        return math.nan, len(values)
    return float(math.sqrt(len(values)) * values.mean() / values.std(ddof=1)), len(values)


def failed_checks(diagnostics: Diagnostics, significance: float) -> list[str]:
    """Their names. One that cannot be computed is not passed."""
    holds = {
        "ljung_box": whiteness(diagnostics).p_value >= significance,
        "zero_mean": abs(bias(diagnostics)[0]) < MOST_BIAS,
    }
    return [check for check, passed in holds.items() if not passed]
