"""A break in words, for alerts and reports."""

from opsforecast.periods import Frequency
from opsforecast.schema.breaks import Break, BreakDecision, BreakKind

_NAMED = 3


def describe_break(found: Break) -> str:
    size, late = found.size, "late" if found.size > 0 else "early"
    what = {
        BreakKind.STEP: f"reads {size:.2f} times what it should",
        BreakKind.DRIFT: f"has drifted to {size:.2f} times what it should read",
        BreakKind.SHIFT: f"is filed {abs(size):.0f} month{'s' * (abs(size) > 1)} {late}",
        BreakKind.SCATTER: f"scatters {size:.1f} times as widely as in its other years",
        BreakKind.COPY: f"has {size:.0f} months in a row equal to {''.join(found.neighbours)}",
    }[found.kind]
    if found.statistic is None:
        return f"{what}; {describe_span(found)}"
    against = "its own past"
    if found.neighbours:
        against = f"its neighbours ({', '.join(found.neighbours[:_NAMED])})"
    return f"{what}; {describe_span(found)}; {found.statistic:.1f} standard errors from {against}"


def describe_span(span: Break | BreakDecision) -> str:
    label = Frequency.MONTHLY.label
    if span.until is None:
        return f"since {label(span.since)}"
    return f"in the months {label(span.since)} to {label(span.until)}"
