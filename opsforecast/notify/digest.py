"""One mail for all the conditions that a run saw start or end."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from itertools import groupby

import pandas as pd

from opsforecast.notify.mail import Attachment, Mail, one_line
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.spreadsheet import to_csv

FALSE_DISCOVERY_RATE = 0.05
LISTED_OF_A_KIND = 15
FULL_LIST = "alerts.csv"

_HEADINGS = {
    AlertKind.RUN_CRASHED: "Crashed runs",
    AlertKind.RUN_FAILED: "Failed runs",
    AlertKind.DAMAGED_FILE: "Damaged files",
    AlertKind.BULLETIN_FAILED: "Bulletins not drawn",
    AlertKind.MAIL_WAITING: "Mail not delivered",
    AlertKind.NO_FORECAST: "Series without a forecast",
    AlertKind.DEAD_SOURCE: "Dead sources",
    AlertKind.REFUSED_FILE: "Refused files",
    AlertKind.STUCK_SENSOR: "Stuck sensors",
    AlertKind.DRIFT: "Drifting forecasts",
    AlertKind.FAILED_CHECK: "Failed checks",
    AlertKind.STALE_DATA: "Stale data",
    AlertKind.SUSPECT_DATA: "Suspect data",
}
_SEVERITY = {kind: rank for rank, kind in enumerate(AlertKind)}

Groups = dict[str, list[Alert]]


def compose_digest(
    started: Sequence[Alert], ended: Sequence[Alert], *, still_open: int, run: str
) -> Mail:
    """Worst first. A long list is cut short in the text and attached whole."""
    new, over = _grouped(started), _grouped(ended)
    counts = f"{len(started)} new, {len(ended)} ended, {still_open} still open"
    lines = [f"Alerts of {one_line(run)}: {counts}."]
    if len(new) > 1:
        lines += ["", *(f"  {heading}: {len(alerts)}" for heading, alerts in new.items())]
    lines += _sections(new, "", _entry)
    lines += _sections(over, "Ended: ", lambda alert: [f"* {one_line(alert.subject)}"])
    lines += ["", "Every open alert: opsforecast status", ""]
    subject = f"opsforecast {one_line(run)}: {_headline(new, len(ended))}"
    cut_short = any(len(alerts) > LISTED_OF_A_KIND for alerts in [*new.values(), *over.values()])
    return Mail(subject, "\n".join(lines), attachments=(_table(new, over),) if cut_short else ())


def _grouped(alerts: Sequence[Alert]) -> Groups:
    """Each kind's alerts under its heading."""
    ranked = sorted(alerts, key=_rank)
    kinds = groupby(ranked, key=lambda alert: alert.kind)
    return {_HEADINGS.get(kind, str(kind)): list(group) for kind, group in kinds}


def _rank(alert: Alert) -> tuple[int, float, str]:
    """A failure that is no test, such as a fit that did not converge, is never chance."""
    p_value = _number(alert.adjusted_p_value)
    return _SEVERITY[alert.kind], -1 if p_value is None else p_value, alert.subject


def _number(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else value


def _likely_chance(alert: Alert) -> bool:
    return (_number(alert.adjusted_p_value) or 0) > FALSE_DISCOVERY_RATE


def _headline(new: Groups, ended: int) -> str:
    if not new:
        return f"nothing new, {ended} ended"
    (heading, worst), *others = new.items()
    named = one_line(worst[0].subject)[:60] if len(worst) == 1 else len(worst)
    more = sum(len(alerts) for _, alerts in others)
    return f"{heading.lower()} ({named})" + (f" and {more} more" if more else "")


def _sections(groups: Groups, prefix: str, entry: Callable[[Alert], list[str]]) -> Iterator[str]:
    for heading, alerts in groups.items():
        title = f"{prefix}{heading} ({len(alerts)})"
        yield from ("", title, "-" * len(title))
        if not prefix and (chance := sum(map(_likely_chance, alerts))):
            yield f"Likely chance, given how many series were tested: {chance} of {len(alerts)}."
        for alert in alerts[:LISTED_OF_A_KIND]:
            yield from entry(alert)
        if len(alerts) > LISTED_OF_A_KIND:
            yield f"* and {len(alerts) - LISTED_OF_A_KIND} more, in {FULL_LIST}"


def _entry(alert: Alert) -> list[str]:
    details = [
        _evidence(alert),
        alert.published and f"Published instead: {alert.published}",
        alert.command and f"Next: {alert.command}",
    ]
    opening = one_line(f"* {alert.subject}: {alert.message}")
    return [opening, *(f"  {detail}" for detail in details if detail)]


def _evidence(alert: Alert) -> str:
    figures = {
        "statistic": _number(alert.statistic),
        "threshold": _number(alert.threshold),
        "adjusted p-value": _number(alert.adjusted_p_value),
    }
    text = ", ".join(f"{name} {value:.5g}" for name, value in figures.items() if value is not None)
    return text.capitalize() + (" (likely chance)" if _likely_chance(alert) else "")


def _table(new: Groups, over: Groups) -> Attachment:
    rows = [
        {"change": change, **asdict(alert)}
        for change, groups in (("started", new), ("ended", over))
        for alerts in groups.values()
        for alert in alerts
    ]
    return Attachment(FULL_LIST, to_csv(pd.DataFrame(rows)).encode("utf-8-sig"), "text/csv")
