"""Series to fitted model to predictive distribution."""

from opsforecast.models.arima import ArimaModel
from opsforecast.models.boxcox import boxcox_table, guerrero_power
from opsforecast.models.correlation import (
    acf,
    cross_correlations,
    ljung_box_by_lag,
    pacf,
    seasonal_structure_test,
)
from opsforecast.models.differencing import differenced, differencing_table, unit_root_tests
from opsforecast.models.equations import equation
from opsforecast.models.families import fit_model, restore_model
from opsforecast.models.identification import Identification, identify
from opsforecast.models.notation import check_spec, required_inputs
from opsforecast.models.transfer_identification import TransferIdentification, identify_transfer

__all__ = [
    "ArimaModel",
    "Identification",
    "TransferIdentification",
    "acf",
    "boxcox_table",
    "check_spec",
    "cross_correlations",
    "differenced",
    "differencing_table",
    "equation",
    "fit_model",
    "guerrero_power",
    "identify",
    "identify_transfer",
    "ljung_box_by_lag",
    "pacf",
    "required_inputs",
    "restore_model",
    "seasonal_structure_test",
    "unit_root_tests",
]
