"""Observations to regular daily, weekly, monthly and regional series."""
