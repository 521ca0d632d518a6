"""The models of the operational run, which all work on each calendar month's normal scores."""

from opsforecast.models.operational.anomaly import DEFAULT, AnomalyModel, fit_anomaly_model
from opsforecast.models.operational.climatology import CLIMATOLOGY, Climatology, fit_climatology
from opsforecast.models.operational.distribution_fit import fit_distributions, unobserved_season
from opsforecast.models.operational.enso import read_index
from opsforecast.models.operational.on_scores import SCORES, OnScores, for_scores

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
    "read_index",
    "unobserved_season",
]
