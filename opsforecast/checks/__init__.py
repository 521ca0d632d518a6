"""Fitted model to check results."""

from opsforecast.checks.advisory import advisory_checks
from opsforecast.checks.decisive import DECISIVE, decisive_checks, passed
from opsforecast.checks.result import CheckResult
from opsforecast.models.common.base import Diagnostics, Forecast
from opsforecast.models.common.correlation import ljung_box

__all__ = ["DECISIVE", "CheckResult", "decisive_checks", "ljung_box", "passed", "run_checks"]


def run_checks(
    diagnostics: Diagnostics, forecast: Forecast | None, *, significance: float = 0.05
) -> list[CheckResult]:
    """Every check: first those that can fail the model, then those that only warn."""
    decisive = decisive_checks(diagnostics, forecast, significance=significance)
    return decisive + advisory_checks(diagnostics, significance)
