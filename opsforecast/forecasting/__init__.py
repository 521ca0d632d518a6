"""One series to the forecast that is published for it."""

from opsforecast.forecasting.choice import Choice, choose_model
from opsforecast.forecasting.results import forecast_series, no_forecast, update_series
from opsforecast.forecasting.specs import check_spec, fit_spec, required_inputs, restore

__all__ = [
    "Choice",
    "check_spec",
    "choose_model",
    "fit_spec",
    "forecast_series",
    "no_forecast",
    "required_inputs",
    "restore",
    "update_series",
]
