"""Scheduled forecasts of monthly rainfall and solar radiation from station records.

The names in `__all__` are the Python API. Every other module is private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from opsforecast.errors import OpsForecastError

__all__ = [
    "Hindcast",
    "Identification",
    "Model",
    "OpsForecastError",
    "TransferIdentification",
    "__version__",
    "fit",
    "fit_network",
    "forecast_network",
    "hindcast",
    "hindcast_network",
    "identify",
    "identify_transfer",
    "report",
]

if TYPE_CHECKING:
    from opsforecast.api import (
        Hindcast,
        Identification,
        Model,
        TransferIdentification,
        fit,
        fit_network,
        forecast_network,
        hindcast,
        hindcast_network,
        identify,
        identify_transfer,
        report,
    )

    __version__: str
else:
    # pandas and scipy take a second to import, which `opsforecast --help` must not wait for.
    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name in __all__:
            return getattr(import_module(f"{__name__}.api"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(__all__)
