"""The outcome of one check."""

import math
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "warn", "fail", "unknown"]


@dataclass(frozen=True)
class CheckResult:
    check: str
    verdict: Verdict
    detail: str
    statistic: float = math.nan
    threshold: float = math.nan
    p_value: float = math.nan
    lags: float = math.nan
    df: float = math.nan
    n: float = math.nan


def unknown(check: str, reason: str) -> CheckResult:
    return CheckResult(check, "unknown", f"Could not be computed: {reason}.")
