"""The models of the operational run, which all work on each calendar month's normal scores.

`distribution_fit` estimates the `distributions` that define the scores. `climatology` forecasts
from those alone, `model` adds a `regression` on `terms`, and `on_scores` fits any other family.
"""

from opsforecast.models.anomaly.climatology import CLIMATOLOGY, Climatology, fit_climatology
from opsforecast.models.anomaly.distribution_fit import fit_distributions, unobserved_season
from opsforecast.models.anomaly.indices import read_indices
from opsforecast.models.anomaly.model import DEFAULT, AnomalyModel, fit_anomaly_model
from opsforecast.models.anomaly.on_scores import SCORES, OnScores, for_scores

__all__ = [
    "CLIMATOLOGY",
    "DEFAULT",
    "SCORES",
    "AnomalyModel",
    "Climatology",
    "OnScores",
    "fit_anomaly_model",
    "fit_climatology",
    "fit_distributions",
    "for_scores",
    "read_indices",
    "unobserved_season",
]
