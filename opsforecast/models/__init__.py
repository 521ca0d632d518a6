"""Series to fitted model to predictive distribution.

`common` is what every family shares, and `notation` how a model is written. `families` goes from a
specification to `boxjenkins`, its `identification`, or the `comparators`. `anomaly` is the default,
and can fit any of those on normal scores.
"""

from opsforecast.models.boxjenkins.arima import ArimaModel
from opsforecast.models.boxjenkins.equations import equation
from opsforecast.models.common.boxcox import boxcox_table, guerrero_power
from opsforecast.models.common.correlation import (
    acf,
    cross_correlations,
    ljung_box_by_lag,
    pacf,
    seasonal_structure_test,
)
from opsforecast.models.families import fit_model, restore_model
from opsforecast.models.identification.candidates import Rules
from opsforecast.models.identification.differencing import (
    differenced,
    differencing_table,
    unit_root_tests,
)
from opsforecast.models.identification.seasonal_arima import Identification, identify
from opsforecast.models.identification.transfer_functions import (
    TransferIdentification,
    identify_transfer,
)
from opsforecast.models.notation.parser import check_spec, required_inputs

__all__ = [
    "ArimaModel",
    "Identification",
    "Rules",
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
