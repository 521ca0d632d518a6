"""Series to fitted model to predictive distribution."""

from opsforecast.models.families import fit_model, restore_model
from opsforecast.models.identification import Identification, identify
from opsforecast.models.notation import check_spec, required_inputs

__all__ = [
    "Identification",
    "check_spec",
    "fit_model",
    "identify",
    "required_inputs",
    "restore_model",
]
