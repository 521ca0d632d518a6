"""What cannot be computed for a series becomes a reason, and the rest of the report goes on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

from opsforecast.errors import ModelError
from opsforecast.forecasting.choice import FIT_FAILURES

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Failure:
    reason: str


def attempt(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T | Failure:
    try:
        return work(*args, **kwargs)
    except FIT_FAILURES as error:
        return Failure(str(error).rstrip("."))


def needed(result: T | Failure) -> T:
    """The result of an earlier attempt, whose failure is also that of whatever needs it."""
    if isinstance(result, Failure):
        raise ModelError(result.reason)
    return result
