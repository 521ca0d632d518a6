"""The Python API, which `opsforecast` exports."""

from opsforecast.api.functions import fit, hindcast, identify, identify_transfer, report
from opsforecast.api.networks import fit_network, forecast_network, hindcast_network
from opsforecast.api.results import Hindcast, Identification, Model, TransferIdentification

__all__ = [
    "Hindcast",
    "Identification",
    "Model",
    "TransferIdentification",
    "fit",
    "fit_network",
    "forecast_network",
    "hindcast",
    "hindcast_network",
    "identify",
    "identify_transfer",
    "report",
]
