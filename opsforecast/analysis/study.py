"""Every model that the report discusses, fitted and measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import partial

from opsforecast import models
from opsforecast.analysis.attempts import Failure, attempt, needed
from opsforecast.analysis.fitted import Fitted
from opsforecast.analysis.performance import Performance, measure, with_its_lessons
from opsforecast.analysis.pinning import pin_lines, with_inputs
from opsforecast.errors import ModelError
from opsforecast.forecasting import Choice, choose_model, fit_spec
from opsforecast.forecasting.job import Job
from opsforecast.models import Identification, TransferIdentification
from opsforecast.models.anomaly import CLIMATOLOGY
from opsforecast.models.common.base import FittedModel
from opsforecast.models.identification.transfer_functions import transfer_from, usable_input

_NO_INPUT = Failure("no input can be used")


class Role(StrEnum):
    """Why a model is in the report. The first one that was fitted is the report's subject."""

    REQUESTED = "requested"
    TRANSFER = "transfer"
    RUN = "run"
    PINNED = "pinned"
    IDENTIFIED = "identified"


@dataclass(frozen=True)
class Study:
    job: Job
    choice: Choice
    identification: Identification | Failure
    inputs: Sequence[str]
    # Why each input that was left out cannot be used.
    unusable: dict[str, Failure]
    transfer: TransferIdentification | Failure
    models: dict[Role, Fitted | Failure]
    performance: Performance

    @property
    def fitted(self) -> list[Fitted]:
        """Each distinct model once, the subject first."""
        by_spec = {m.spec: m for m in self.models.values() if isinstance(m, Fitted)}
        return list(by_spec.values())

    def roles_of(self, spec: str) -> list[Role]:
        return [r for r, m in self.models.items() if isinstance(m, Fitted) and m.spec == spec]

    def entrant(self, fitted: Fitted) -> str:
        """The model's key in `performance`."""
        return "" if Role.RUN in self.roles_of(fitted.spec) else fitted.spec

    def pin(self, fitted: Fitted) -> str | Failure:
        return attempt(pin_lines, self.job.key, fitted.spec)


def study(job: Job, model: str = "", inputs: Sequence[str] = ()) -> Study:
    """`job` is the run's, and its context also holds `inputs` and those that `model` names."""
    job = with_its_lessons(job.permitted())
    choice = choose_model(job)
    significance = job.checks.significance
    rules = models.Rules(significance)
    identification = attempt(models.identify, job.series, job.context, rules=rules)
    prepared = {name: attempt(usable_input, name, job.series, job.context) for name in inputs}
    unusable = {name: each for name, each in prepared.items() if isinstance(each, Failure)}
    usable = [each for each in prepared.values() if not isinstance(each, Failure)]
    transfer = attempt(transfer_from, usable, job.series, rules) if usable else _NO_INPUT
    fit = partial(fit_spec, series=job.series, context=job.context, significance=significance)
    makers = {
        Role.REQUESTED: (model, lambda: fit(_requested(model, [each.name for each in usable]))),
        Role.TRANSFER: (inputs, lambda: _present(needed(transfer).model, "no input is related")),
        Role.RUN: (True, lambda: _present(choice.model, choice.detail)),
        Role.PINNED: (job.pinned, lambda: fit(job.pinned)),
        Role.IDENTIFIED: (True, lambda: needed(identification).model),
    }
    found = {role: attempt(make) for role, (wanted, make) in makers.items() if wanted}
    described = {role: attempt(_described, each, job, choice) for role, each in found.items()}
    performance = measure(job, _entrants(described, choice))
    return Study(job, choice, identification, inputs, unusable, transfer, described, performance)


def _requested(model: str, inputs: Sequence[str]) -> str:
    """A Box-Jenkins specification becomes the noise of the inputs. Any other stands alone."""
    joined = attempt(with_inputs, model, inputs)
    return model if isinstance(joined, Failure) else joined


def _present(model: FittedModel | None, otherwise: str) -> FittedModel:
    if model is None:
        raise ModelError(otherwise)
    return model


def _described(model: FittedModel | Failure, job: Job, choice: Choice) -> Fitted:
    return Fitted.of(needed(model), job, choice.completed if model is choice.model else None)


def _entrants(described: dict[Role, Fitted | Failure], choice: Choice) -> list[str]:
    run = choice.model.spec if choice.model else ""
    own = ["" if m.spec == run else m.spec for m in described.values() if isinstance(m, Fitted)]
    return list(dict.fromkeys([*own, "", "winters", CLIMATOLOGY]))
