"""How the last bulletins did: their first month's forecasts against what was then measured."""

from dataclasses import dataclass
from itertools import groupby
from typing import Self

from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.signals import Signal, lean_of, skill_of, tercile_percents
from opsforecast.bulletin.content.topic import Topic, by_variable, of_kind
from opsforecast.bulletin.style.language import MISSING, Language
from opsforecast.bulletin.view import Scorecard

_FEW_MONTHS = 6


@dataclass(frozen=True)
class _Score:
    forecasts: int
    below: int  # their 80% range
    above: int
    stated: list[int]  # the chance of each lean that a bulletin showed
    came_true: int

    @classmethod
    def of(cls, outcomes: list[Row]) -> Self:
        judged = (row | {"normally_dry": not row["category"]} for row in outcomes)
        leans = [
            (row, lean)
            for row in judged
            if skill_of(row).is_proven and (lean := lean_of(row)) in (Signal.BELOW, Signal.ABOVE)
        ]
        return cls(
            forecasts=len(outcomes),
            below=sum(row["observed"] < row["q10"] for row in outcomes),
            above=sum(row["observed"] > row["q90"] for row in outcomes),
            stated=[max(tercile_percents(row)) for row, _ in leans],
            came_true=sum(row["category"] == lean for row, lean in leans),
        )

    @property
    def inside(self) -> int:
        return self.forecasts - self.below - self.above


def track_record(topics: list[Topic], say: Language) -> str:
    groups = _outcomes(topics)
    sentences = []
    for name, outcomes in groups:
        text = _in_words(outcomes, say)
        sentences.append(f"{name}: {text}" if len(by_variable(topics)) > 1 else text)
    if groups and len({row["period"] for _, rows in groups for row in rows}) < _FEW_MONTHS:
        sentences.append(say("record.few"))
    return " ".join(sentences)


def scorecards(topics: list[Topic], say: Language) -> list[Scorecard]:
    """Month by month. One station's section already has its own."""
    columns = ("forecasts", "below", "inside", "above", "leans", "true")
    return [
        Scorecard(
            title=name,
            columns=[say("table.period"), *(say(f"record.column.{each}") for each in columns)],
            rows=[
                [say.short_period(period), *_cells(_Score.of(list(rows)), say)]
                for period, rows in groupby(outcomes, key=lambda row: row["period"])
            ],
        )
        for name, outcomes in _outcomes(topics)
        if len({row["station"] for row in outcomes}) > 1
    ]


def _outcomes(topics: list[Topic]) -> list[tuple[str, list[Row]]]:
    """Of the stations alone, since a region would count the same rain again."""
    found = []
    for group in by_variable(topic for topic in topics if not topic.is_weekly):
        counted = of_kind(group, "stations") or group
        if rows := [row for t in counted for row in t.stored.outcomes if row["lead"] == 1]:
            found.append((group[0].variable, sorted(rows, key=lambda row: row["period"])))
    return found


def _in_words(outcomes: list[Row], say: Language) -> str:
    score, first, last = _Score.of(outcomes), outcomes[0]["period"], outcomes[-1]["period"]
    period = say.period(last)
    if first != last:
        period = say("format.months", first=say.period(first), last=period)
    text = say("record.range", period=period, share=_share(score.inside, score.forecasts, say))
    if not score.stated:
        return text
    share = _share(score.came_true, len(score.stated), say)
    return f"{text} {say('record.leans', share=share, stated=_stated(score, say))}"


def _share(count: int, total: int, say: Language) -> str:
    percent = say.percent(100 * count / total)
    return say("record.share", count=say.number(count), total=say.number(total), percent=percent)


def _stated(score: _Score, say: Language) -> str:
    return say.percent(sum(score.stated) / len(score.stated))


def _cells(score: _Score, say: Language) -> list[str]:
    def share(count: int, total: int) -> str:
        return f"{say.number(count)} ({say.percent(100 * count / total)})"

    leans = len(score.stated)
    return [
        say.number(score.forecasts),
        *(share(count, score.forecasts) for count in (score.below, score.inside, score.above)),
        f"{say.number(leans)} ({_stated(score, say)})" if leans else MISSING,
        share(score.came_true, leans) if leans else MISSING,
    ]
