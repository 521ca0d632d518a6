"""Scheduled forecasts of monthly rainfall and solar radiation from station records."""
