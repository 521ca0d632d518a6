"""What the network adds to the default model, and the skill that it has shown."""

import calendar
from collections.abc import Iterator

import numpy as np

from opsforecast.analysis.blocks import Block, Table, number, span
from opsforecast.forecasting.job import Job
from opsforecast.models.common.lesson import Lesson, Signals
from opsforecast.network.skill import PooledSkill

_LEADS = 3
_NEIGHBOURS_NAMED = 8


def lesson_blocks(lesson: Lesson, job: Job) -> Iterator[Block]:
    if job.context.network is None:
        return
    origin = np.array([job.series.end])
    signals = job.context.network.signals(lesson, job.series.end)
    rows = []
    for name, values in zip(signals.names, signals.table.T, strict=True):
        alone = Signals((name,), values[:, None], signals.start)
        shifts = lesson.shifts(alone, origin, _LEADS)[0]
        rows.append([name, *(number(x, "+z.2f") for x in (alone.at(origin)[0, 0], *shifts))])
    header = ["Term", "Now", *(lead_name(lead + 1) for lead in range(_LEADS))]
    note = (
        "Each term's latest value, and how far it moves the coming scores. "
        "With any climate models, they make network(t)."
    )
    yield Table("What the network adds", header, rows, note)
    if total := sum(lesson.neighbours.values()):
        ranked = sorted(lesson.neighbours.items(), key=lambda pair: -pair[1])
        rows = [[name, f"{weight / total:.0%}"] for name, weight in ranked[:_NEIGHBOURS_NAMED]]
        note = f"Neighbours in all: {len(ranked)}."
        yield Table("The neighbours that weigh most", ["Station", "Share"], rows, note)


def pooled_skill_table(skill: PooledSkill) -> Iterator[Block]:
    # The figures are by the month of the origin, which comes just before that of lead 1.
    figures = np.roll(skill.periods[0], 1, axis=0).tolist()
    rows = [
        [month, number(value, "+z.1%"), _interval(low, high), number(years, ".0f")]
        for month, (value, low, high, _, years) in zip(
            calendar.month_name[1:], figures, strict=True
        )
    ]
    if np.isfinite(skill.periods[0, :, 0]).any():
        note = (
            "A bulletin's label of skill rests on these figures, and not on one station's last "
            f"years. Each holds the months on either side too. Stations pooled: {skill.stations}."
        )
        header = ["Month", "Skill", "90% interval", "Years"]
        yield Table("The default model's skill at lead 1, over all years", header, rows, note)


def lead_name(lead: int) -> str:
    return f"Lead\u00a0{lead}"


def _interval(low: float, high: float) -> str:
    return "–" if np.isnan(low) else span(number(low, "+z.1%"), number(high, "+z.1%"))
