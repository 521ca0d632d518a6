"""Which model is published: the first that passes its checks, or else climatology."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from opsforecast.checks import CheckResult, decisive_checks, passed
from opsforecast.errors import ModelError
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.normals import Baseline, Normals
from opsforecast.forecasting.specs import fit_spec
from opsforecast.models import anomaly
from opsforecast.models.anomaly import CLIMATOLOGY, DEFAULT, SCORES, AnomalyModel, Climatology
from opsforecast.models.common.base import Candidate, FittedModel
from opsforecast.models.notation.spec import AUTO_SARIMA
from opsforecast.periods import Frequency
from opsforecast.schema.results import Reason, Status

# numpy's linear-algebra error is a ValueError.
FIT_FAILURES = (ModelError, ValueError, ArithmeticError, LookupError)

_YEARS_FOR_A_FORECAST = 3
_YEARS_FOR_THE_DEFAULT = {Frequency.MONTHLY: 8, Frequency.WEEKLY: 3}
# How many lags of its errors the default is given, in turn, when it fails.
_ERROR_LAGS = (1, 3, 6)
# The default needs more than this share of the year to vary.
_FEWEST_SEASONS = 0.25
# Of neighbouring scores.
_WANDERING_CORRELATION = 0.85


@dataclass(frozen=True)
class Choice:
    model: FittedModel | None
    status: Status
    reason: Reason = Reason.NONE
    detail: str = ""
    # The decisive checks of each model that was fitted, by its specification, in the order tried.
    checks: dict[str, list[CheckResult]] = field(default_factory=dict)
    candidates: list[Candidate] = field(default_factory=list)
    # What the model's forecasts are compared with. It is there whenever the model is.
    climatology: Climatology | None = None
    # The record as its neighbours completed it, if the model was fitted on that.
    completed: Job | None = None
    # The normal, if it does not follow from the series' own record and the settings.
    baseline: Baseline | None = None

    def normals(self, job: Job) -> Normals:
        if self.climatology is None:
            raise ModelError(self.detail)
        return Normals(job, self.climatology, self.baseline)


def choose_model(job: Job, *, give_way: bool = True) -> Choice:
    """Without `give_way`, a pinned model stands whatever its checks say, and has no deputy."""
    job = job.permitted()
    completed = (
        job.completed() if job.pinned.split(" ")[0].lower() in ("", DEFAULT, "default") else None
    )
    # Too little is gained where the neighbours are as new as the station.
    if completed and not _shortfall(completed, _YEARS_FOR_THE_DEFAULT[Frequency.MONTHLY], "it"):
        choice = _choose(completed, give_way)
        if choice.climatology:
            return replace(choice, completed=completed, baseline=choice.normals(completed).baseline)
    return _choose(job, give_way)


def _choose(job: Job, give_way: bool) -> Choice:
    if refusal := _refusal(job):
        return Choice(None, Status.NONE, *refusal)
    try:
        climatology = anomaly.fit_climatology(job.series, job.context)
    except FIT_FAILURES as error:
        return Choice(None, Status.NONE, Reason.FIT_ERROR, f"Nothing could be fitted: {error}.")
    contest = _Contest(job, climatology)
    if job.pinned and not give_way:
        return contest.pinned_alone()
    if np.nanmin(job.series.values) == np.nanmax(job.series.values):
        detail = f"Every value is {job.series.values[0]:g}: the sensor may be stuck."
        return contest.with_climatology(Reason.CONSTANT, detail)
    return contest.run()


def _refusal(job: Job) -> tuple[Reason, str] | None:
    """Why not even climatology can be published."""
    if not job.series.observed:
        return Reason.NO_DATA, "The series has no complete period before the issue."
    if shortfall := _shortfall(job, _YEARS_FOR_A_FORECAST, "a forecast"):
        return Reason.SHORT_RECORD, shortfall
    if problem := anomaly.unobserved_season(job.series):
        return Reason.MISSING_SEASON, f"No forecast is possible: {problem}."
    return None


def _shortfall(job: Job, years: int, purpose: str) -> str:
    observed, frequency = job.series.observed, job.series.frequency
    needed = years * frequency.per_year
    if observed >= needed:
        return ""
    return f"The record has {observed} {frequency} values, and {purpose} needs {needed}."


class _Contest:
    """The models tried for one series, and what became of each."""

    def __init__(self, job: Job, climatology: Climatology) -> None:
        self._job, self._climatology = job, climatology
        self._data = job.series, job.context
        self._checks: dict[str, list[CheckResult]] = {}
        self._rejected: list[Candidate] = []
        self._reasons: list[Reason] = []

    def run(self) -> Choice:
        for spec, fit in self._entrants():
            if (model := self._tried(spec, fit)) is not None:
                if self._rejected:
                    return self._choice(model, Status.FALLBACK, self._reasons[0], self._story)
                return self._choice(model, Status.OK)
        reason, detail = self._obstacle
        if self._rejected:
            reason, detail = self._reasons[0], f"{self._story} {detail}".strip()
        return self.with_climatology(reason, detail)

    def pinned_alone(self) -> Choice:
        try:
            return self._choice(self._fit(self._job.pinned), Status.OK)
        except FIT_FAILURES as error:
            return Choice(None, Status.NONE, Reason.FIT_ERROR, str(error))

    def with_climatology(self, reason: Reason, detail: str) -> Choice:
        return self._choice(self._climatology, Status.CLIMATOLOGY, reason, detail)

    def _fit(self, spec: str) -> FittedModel:
        return fit_spec(spec, *self._data, significance=self._job.checks.significance)

    def _entrants(self) -> Iterator[tuple[str, Callable[[], FittedModel]]]:
        """One sound model in ten fails by chance, so the default's deputies keep its terms."""
        if self._job.pinned:
            yield self._job.pinned, partial(self._fit, self._job.pinned)
        if self._obstacle[0] is not Reason.NONE:
            return
        yield DEFAULT, lambda: self._default
        if DEFAULT in self._checks:
            lags = self._default.lags_that_stand_out(*self._data)
            for count in _ERROR_LAGS:
                yield DEFAULT, partial(self._default.with_error_lags, *self._data, lags[:count])
        yield self._search, partial(self._fit, self._search)

    @property
    def _search(self) -> str:
        """On the scores, unless the series wanders or grows, and has no climate to be scored in.

        Amounts with zeros stay on the scores even then, or they would be forecast below zero.
        """
        lowest = np.nanmin(self._job.series.values)
        if self._climatology.correlation < _WANDERING_CORRELATION or lowest == 0:
            return f"{SCORES} {AUTO_SARIMA}"
        return f"boxcox {AUTO_SARIMA}" if lowest > 0 else AUTO_SARIMA

    @cached_property
    def _obstacle(self) -> tuple[Reason, str]:
        """What keeps the default and its deputies from being tried."""
        years = _YEARS_FOR_THE_DEFAULT[self._job.series.frequency]
        if shortfall := _shortfall(self._job, years, "the default model"):
            return Reason.SHORT_RECORD, shortfall
        if self._climatology.distributions.informative.mean() <= _FEWEST_SEASONS:
            detail = "Too few values vary for a model: most of the year is dry, or always the same."
            return Reason.LITTLE_VARIATION, detail
        return Reason.NONE, ""

    @cached_property
    def _default(self) -> AnomalyModel:
        return anomaly.fit_anomaly_model(*self._data, self._climatology.distributions)

    def _tried(self, spec: str, fit: Callable[[], FittedModel]) -> FittedModel | None:
        """The model, if it can be fitted and passes."""
        try:
            model = fit()
            if model.spec in self._checks:
                return None
            # Climatology claims nothing that a check could refute.
            if model.spec == CLIMATOLOGY:
                return model
            results = self._checked(model)
        except FIT_FAILURES as error:
            self._reject(spec, Reason.FIT_ERROR, f"could not be fitted: {error}.")
            return None
        self._checks[model.spec] = results
        if passed(results):
            return model
        faults = " ".join(result.detail for result in results if result.verdict != "pass")
        self._reject(model.spec, Reason.FAILED_CHECKS, f"did not pass its checks. {faults}")
        return None

    def _checked(self, model: FittedModel) -> list[CheckResult]:
        job, forecast = self._job, None
        # The default's forecasts are finite by construction.
        if not isinstance(model, AnomalyModel):
            (forecast,) = model.forecasts(
                *self._data, [job.series.end], job.series.frequency.per_year
            )
        diagnostics = model.diagnostics(*self._data)
        return decisive_checks(diagnostics, forecast, significance=job.checks.significance)

    def _reject(self, spec: str, reason: Reason, why: str) -> None:
        self._rejected.append(Candidate(spec, math.nan, False, why))
        self._reasons.append(reason)

    @property
    def _story(self) -> str:
        first, others = self._rejected[0], len(self._rejected) - 1
        more = f" Other candidates turned down: {others}." if others else ""
        return f"{first.model} {first.why}{more}"

    def _choice(
        self, model: FittedModel, status: Status, reason: Reason = Reason.NONE, detail: str = ""
    ) -> Choice:
        why = "passed its checks" if model.spec in self._checks else "needs no checks"
        candidates = [*self._rejected, Candidate(model.spec, math.nan, True, why)]
        return Choice(model, status, reason, detail, self._checks, candidates, self._climatology)
