"""Hindcasts, their scores, and the verification of forecasts that were issued."""

from opsforecast.verification.hindcast import hindcast
from opsforecast.verification.live import Drift, detect_drift, verify
from opsforecast.verification.published import forecast_with_skill, with_issued_skill
from opsforecast.verification.skill import score_hindcast

__all__ = [
    "Drift",
    "detect_drift",
    "forecast_with_skill",
    "hindcast",
    "score_hindcast",
    "verify",
    "with_issued_skill",
]
