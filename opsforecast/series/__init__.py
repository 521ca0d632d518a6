"""Observations to regular daily, weekly, monthly and regional series."""

from opsforecast.series.aggregation import aggregate, regular_series
from opsforecast.series.regions import largely_estimated, mean_annual_total, regional_series

__all__ = [
    "aggregate",
    "largely_estimated",
    "mean_annual_total",
    "regional_series",
    "regular_series",
]
