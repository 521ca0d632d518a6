"""What every model offers, so that checks, hindcasts and bulletins need not know which it is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from opsforecast.models.common.lesson import Lesson, Neighbourhood
from opsforecast.timeseries import Floats, TimeSeries
from opsforecast.variables import Variable


@dataclass(frozen=True)
class Predictor:
    """Another series that may explain this one, at the same frequency."""

    series: TimeSeries
    variable: Variable
    # Known or scenario values for the periods that follow the forecast's origin.
    future: tuple[float, ...] = ()

    def known_at(self, origin: int) -> TimeSeries:
        """What had been published when period `origin` was over, padded to end there."""
        lag = -(-self.variable.publication_lag * self.series.frequency.per_year // 12)
        return self.series.through(origin - lag).through(origin)


@dataclass(frozen=True)
class Context:
    """What a model may know besides the series itself."""

    variable: Variable
    # The inputs that a specification names, by `STATION:VARIABLE`.
    inputs: Mapping[str, Predictor] = field(default_factory=dict)
    # The ENSO indices at hand, best first.
    enso: Sequence[Predictor] = ()
    # The other indices. Only a network gives them a weight.
    ocean: Sequence[Predictor] = ()
    network: Neighbourhood | None = None

    def lesson(self, series: TimeSeries) -> Lesson | None:
        """What the network had learned by the series' end."""
        return self.network.lesson(series.end) if self.network else None


@dataclass(frozen=True)
class Forecast:
    """The joint distribution of the periods from `start` on: a Gaussian seen through a map.

    `to_values` takes an array whose last axis runs over the periods, and never decreases. So a
    quantile of the Gaussian maps to that quantile of the variable, and a path to a path.
    """

    start: int
    location: Floats
    covariance: Floats
    to_values: Callable[[Floats], Floats]

    @property
    def scale(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


@dataclass(frozen=True)
class Coefficient:
    term: str  # ar and ma carry statsmodels' signs
    lag: int
    estimate: float
    std_error: float


@dataclass(frozen=True)
class Candidate:
    """A model that was tried, and why it won or lost."""

    model: str
    aicc: float
    chosen: bool
    why: str


@dataclass(frozen=True)
class InputResiduals:
    """A prewhitened input, and how many parameters its transfer function has."""

    name: str
    residuals: TimeSeries
    parameters: int


@dataclass(frozen=True)
class Diagnostics:
    """What the checks judge."""

    # One-step errors on the model's own scale; NaN in gaps and during start-up.
    residuals: TimeSeries
    # The degrees of freedom that Ljung-Box subtracts.
    arma_terms: int = 0
    coefficients: Sequence[Coefficient] = ()
    correlations: Floats | None = None
    converged: bool = True
    stationary: bool = True
    invertible: bool = True
    inputs: Sequence[InputResiduals] = ()
    # Whether each season has a mean of its own, which colours the residuals of a short record.
    means: bool = False


class FittedModel(Protocol):
    @property
    def spec(self) -> str:
        """The specification that would fit this model again."""

    def diagnostics(self, series: TimeSeries, context: Context) -> Diagnostics:
        """The evidence on how the model fits `series`."""

    def forecasts(
        self, series: TimeSeries, context: Context, origins: Sequence[int], steps: int
    ) -> list[Forecast]:
        """For each origin, the next `steps` periods, with these coefficients.

        Each uses nothing of the series or its predictors that came after its origin. An origin
        may lie in a gap, or beyond the series' end.
        """

    def to_data(self) -> dict[str, Any]:
        """The model as plain JSON values, with a `family` that says which code restores it."""
