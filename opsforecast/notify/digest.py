"""One mail, of one screen, for all the conditions that a run saw start or end."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import groupby

import pandas as pd

from opsforecast.notify.mail import Attachment, Mail, one_line
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.spreadsheet import to_csv
from opsforecast.translation import translate

FALSE_DISCOVERY_RATE = 0.05
SCREEN_ROWS, SCREEN_COLUMNS = 30, 100
FULL_LIST = "alerts.csv"

_MOST_SECTIONS = 10  # lesser kinds share a line
_LONGEST_ENTRY = 4 * SCREEN_COLUMNS
# Any other kind is headed by its own name.
_HEADINGS = {
    "run_crashed": "Crashed runs",
    "run_failed": "Failed runs",
    "damaged_file": "Damaged files",
    "bulletin_failed": "Bulletins not drawn",
    "mail_waiting": "Mail not delivered",
    "no_forecast": "Series without a forecast",
    "dead_source": "Dead sources",
    "refused_file": "Refused files",
    "record_break": "Breaks in a record",
    "stuck_sensor": "Stuck sensors",
    "drift": "Drifting forecasts",
    "failed_check": "Failed checks",
    "threshold": "Thresholds crossed",
    "station_state": "Stations that opened or closed",
}
_SEVERITY = {kind: rank for rank, kind in enumerate(AlertKind)}

Words = Callable[[str], str]


@dataclass
class _Group:
    heading: str
    alerts: list[Alert]
    shown: int = 0  # how many of the worst are told in full


def compose_digest(
    started: Sequence[Alert],
    ended: Sequence[Alert],
    *,
    still_open: int,
    run: str,
    language: str = "en",
) -> Mail:
    """Worst first. What the screen has no room for is counted in the text and attached whole."""
    words = partial(translate, language=language)
    new, over, run = _grouped(started, words), _grouped(ended, words), words(one_line(run))
    counts = words("Alerts of {run}: {new} new, {ended} ended, {open} still open.")
    opening = counts.format(run=run, new=len(started), ended=len(ended), open=still_open)
    worst, lesser = new[:_MOST_SECTIONS], new[_MOST_SECTIONS:]

    def lines(*, attached: bool) -> list[str]:
        body = [line for group in worst for line in _section(group, words)]
        body += [_counted(lesser)] * bool(lesser)
        close = [words(f"All of them are in {FULL_LIST}.")] * attached
        close += [words("Every open alert: opsforecast status")]
        return [opening, *body, *_ended(over, words), "", " ".join(close)]

    _fill(worst, lambda: _rows(lines(attached=True)) <= SCREEN_ROWS)
    text = "\n".join(lines(attached=False))
    cut_short = "…" in text or any(group.shown < len(group.alerts) for group in new)
    return Mail(
        f"opsforecast {run}: {_headline(new, len(ended), words)}",
        "\n".join(lines(attached=cut_short)) + "\n",
        attachments=(_table(new, over, words),) if cut_short else (),
    )


def heading_of(kind: AlertKind) -> str:
    return _HEADINGS.get(kind, kind.replace("_", " ").capitalize())


def _grouped(alerts: Sequence[Alert], words: Words) -> list[_Group]:
    kinds = groupby(sorted(alerts, key=_rank), key=lambda alert: alert.kind)
    return [_Group(words(heading_of(kind)), list(group)) for kind, group in kinds]


def _rank(alert: Alert) -> tuple[int, bool, float, float, str]:
    """What hits many stations, then what is no test and so never chance, then the surest."""
    p_value, limit = _number(alert.adjusted_p_value), _number(alert.threshold)
    excess = abs((_number(alert.statistic) or 0) / limit) if limit else 0
    chance = -1 if p_value is None else p_value
    return _SEVERITY[alert.kind], bool(alert.station), chance, -excess, alert.subject


def _fill(groups: list[_Group], fits: Callable[[], bool]) -> None:
    """Each kind's worst alert, from the worst kind down, then each kind's second, and so on."""
    for turn in range(SCREEN_ROWS):
        for group in (group for group in groups if turn < len(group.alerts)):
            group.shown += 1
            if not fits() and (turn or group is not groups[0]):
                group.shown -= 1
                return


def _rows(lines: list[str]) -> int:
    return sum(max(1, math.ceil(len(line) / SCREEN_COLUMNS)) for line in lines)


def _section(group: _Group, words: Words) -> Iterator[str]:
    title = f"{group.heading} ({len(group.alerts):,})"
    if not group.shown:
        yield _named(title, group.alerts, words)
        return
    if chance := sum(map(_likely_chance, group.alerts)):
        title += ". " + words(f"Likely chance, among so many: {chance} of {len(group.alerts)}")
    yield from ("", title)
    for alert in group.alerts[: group.shown]:
        yield from _entry(alert, words)
    if rest := group.alerts[group.shown :]:
        yield _named("* " + words(f"and {len(rest)} more"), rest, words)


def _ended(groups: list[_Group], words: Words) -> list[str]:
    if len(groups) > 3:
        return [
            "",
            _cut(f"{words('Ended')}: {_counted(groups)}", 2 * SCREEN_COLUMNS).rstrip("…") + "…",
        ]
    titles = (f"{words('Ended')}: {g.heading.lower()} ({len(g.alerts):,})" for g in groups)
    lines = [_named(title, g.alerts, words) for title, g in zip(titles, groups, strict=True)]
    return ["", *lines] if lines else []


def _counted(groups: list[_Group]) -> str:
    return ", ".join(f"{group.heading} ({len(group.alerts):,})" for group in groups)


def _named(title: str, alerts: list[Alert], words: Words) -> str:
    subjects = "; ".join(_subject(alert, words) for alert in alerts[: SCREEN_COLUMNS // 2])
    return _cut(f"{title}: {subjects}", SCREEN_COLUMNS)


def _subject(alert: Alert, words: Words) -> str:
    """As in `STATION VARIABLE, WHAT`, where only the station is never translated."""
    station = alert.station and f"{alert.station} "
    series, comma, what = alert.subject.removeprefix(station).partition(", ")
    if (
        alert.variable
        and series.startswith(alert.variable)
        and (station or series == alert.variable)
    ):
        named = words(alert.variable) + series.removeprefix(alert.variable)
        return station + named + comma + words(what)
    return words(alert.subject)


def _cut(text: str, length: int) -> str:
    text = one_line(text)
    return text if len(text) <= length else text[: length - 1] + "…"


def _entry(alert: Alert, words: Words) -> Iterator[str]:
    yield _cut(f"* {_subject(alert, words)}: {words(alert.message)}", _LONGEST_ENTRY)
    instead = alert.published and words(f"Published instead: {alert.published}")
    if details := ". ".join(filter(None, [_evidence(alert, words), instead])):
        yield f"  {one_line(details)}"
    if alert.command:
        yield f"  {words('Next')}: {alert.command}"


def _number(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else value


def _likely_chance(alert: Alert) -> bool:
    return (_number(alert.adjusted_p_value) or 0) > FALSE_DISCOVERY_RATE


def _evidence(alert: Alert, words: Words) -> str:
    figures = {
        "statistic": _number(alert.statistic),
        "threshold": _number(alert.threshold),
        "adjusted p-value": _number(alert.adjusted_p_value),
    }
    text = ", ".join(f"{words(name)} {x:.5g}" for name, x in figures.items() if x is not None)
    return text.capitalize() + (f" ({words('likely chance')})" if _likely_chance(alert) else "")


def _headline(new: list[_Group], ended: int, words: Words) -> str:
    if not new:
        return words(f"nothing new, {ended} ended")
    worst, more = new[0].alerts, sum(len(group.alerts) for group in new[1:])
    named = _cut(_subject(worst[0], words), 60) if len(worst) == 1 else len(worst)
    return f"{new[0].heading.lower()} ({named})" + (f" {words(f'and {more} more')}" if more else "")


def _table(new: list[_Group], over: list[_Group], words: Words) -> Attachment:
    rows = [
        {"change": change, **asdict(alert), "message": words(alert.message)}
        for change, groups in (("started", new), ("ended", over))
        for group in groups
        for alert in group.alerts
    ]
    return Attachment(FULL_LIST, to_csv(pd.DataFrame(rows)).encode("utf-8-sig"), "text/csv")
