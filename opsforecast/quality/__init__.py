"""Observations to flags."""

from opsforecast.quality.rules import Rule, describe
from opsforecast.quality.screening import screen

__all__ = ["Rule", "describe", "screen"]
