"""The Python API, which `opsforecast` exports."""

from opsforecast.api.functions import fit, hindcast, identify, identify_transfer, report
from opsforecast.api.results import Hindcast, Identification, Model, TransferIdentification

__all__ = [
    "Hindcast",
    "Identification",
    "Model",
    "TransferIdentification",
    "fit",
    "hindcast",
    "identify",
    "identify_transfer",
    "report",
]
