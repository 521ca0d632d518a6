"""Observations to flags."""
