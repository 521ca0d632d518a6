"""Jobs with their own share of the network, so that a worker needs nothing else."""

from collections.abc import Iterable
from dataclasses import replace

from opsforecast.forecasting.job import Job
from opsforecast.models.anomaly import AnomalyModel
from opsforecast.models.common.base import FittedModel
from opsforecast.models.common.shifted import Shifted
from opsforecast.network.lessons import MONTHS_SERVED
from opsforecast.network.pool import Member, Share
from opsforecast.verification.hindcast import refits_of

# Between the refits of the hindcast that a run keeps.
RUN_YEARS = MONTHS_SERVED // 12


def packed_for_run(job: Job) -> Job:
    """Its hindcast makes do with the lessons that the pooled skill needs anyway."""
    member, origin, years = job.context.network, job.series.end, job.settings.hindcast_years
    if not (isinstance(member, Member) and job.series.observed):
        return _packed(job, ())
    if not years:
        return _packed(job, [origin])
    member.pool.learn_for_skill(origin)
    refits = refits_of(job.as_of(last_whole_year(job)), years, job.steps, RUN_YEARS)
    return replace(_packed(job, [*refits, origin]), skill=member.pool.skill(member.name, origin))


def last_whole_year(job: Job) -> int:
    """Its last period."""
    return job.series.end - (job.series.end + 1) % job.series.frequency.per_year


def packed_for_hindcast(job: Job, years: int, leads: int) -> Job:
    """The network learns anew with every refit, as it would have."""
    return _packed(job, refits_of(job, years, leads))


def packed_for_model(job: Job, model: FittedModel) -> Job:
    """For the forecast of a model that is already fitted: the network learns nothing."""
    if not isinstance(member := job.context.network, Member):
        return job
    inner = model.inner if isinstance(model, Shifted) else model
    lesson = inner.lesson if isinstance(inner, AnomalyModel) else None
    signals = {lesson.through: member.signals(lesson, job.series.end)} if lesson else {}
    share = Share([], signals, {}, member.outside)
    return replace(job, context=replace(job.context, network=share))


def _packed(job: Job, lessons: Iterable[int]) -> Job:
    if not isinstance(member := job.context.network, Member):
        return job
    return replace(job, context=replace(job.context, network=member.share(lessons)))
