"""Breaks in records: how the operator is told of them, and what the operator decides."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from opsforecast.errors import ConfigError
from opsforecast.lake.watch import read_break_decisions, write_break_decisions
from opsforecast.network.breaks.wording import describe_break, describe_span
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project, timestamp
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.schema.breaks import Action, Break, BreakDecision, BreakKind
from opsforecast.schema.keys import SeriesKey

_FURTHEST_SHIFT = 12


def break_alerts(network: Network) -> Iterator[Alert]:
    for key, found in network.breaks.items():
        yield Alert(
            AlertKind.RECORD_BREAK,
            str(key),
            describe_break(found),
            key.station,
            key.variable,
            found.statistic,
            adjusted_p_value=found.adjusted_p_value,
            command=network.project.command("breaks", *naming(key)),
        )


def naming(key: SeriesKey) -> list[str]:
    return ["--station", key.station, "--variable", key.variable]


def describe_decision(decision: BreakDecision) -> str:
    if decision.action is not Action.ADJUST:
        return "confirmed as real" if decision.action is Action.CONFIRM else "rejected"
    parts = {
        f"multiplied by {decision.factor:.3g}": decision.factor != 1,
        f"{decision.offset:+g} added": decision.offset,
        f"months moved by {decision.shift:+d}": decision.shift,
        "gradually": decision.gradual,
    }
    return ", ".join(part for part, applies in parts.items() if applies)


def undecided_breaks(network: Network) -> dict[SeriesKey, Break]:
    """Those of today, and those that the latest issue saw, if it stood further back."""
    project, issue = network.project, network.project.lake.issues.latest()
    before = date.fromisoformat(f"{issue}-01") if issue else date.max
    newer = any(last >= before for last in network.last_days.values())
    return (Network(project, before).breaks if newer else {}) | network.breaks


def decide_break(project: Project, key: SeriesKey, action: Action, **given: Any) -> BreakDecision:
    """`given` are fields of the decision. The rest come from the break that was found."""
    network = Network(project)
    network.require(key)
    if network.members(key):
        raise ConfigError(f"{key.station} is a region; decide on its stations")
    found, series = undecided_breaks(network).get(key), network.series(key)
    if not (found or "since" in given):
        undo = ", or `breaks undo` the decision in force" if network.decisions(key) else ""
        raise ConfigError(f"{key} has no undecided break; name the first month with --since{undo}")
    decision = BreakDecision(*key[:2], action, "", 0, None, series.end, at=timestamp())
    if found:
        decision = replace(decision, kind=found.kind.value, since=found.since, until=found.until)
    decision = replace(decision, **given)
    if action is Action.REJECT and decision.until is None:  # a mended gauge must be heard again
        last_day = min(network.last_days[key[:2]], network.day)  # of a month under way, too
        decision = replace(decision, until=max(series.end, key.frequency.period_of(last_day)))
    if action is Action.ADJUST and not given.keys() & {"factor", "offset", "shift"}:
        decision = replace(decision, **_remedy(key, found))
    _check(project, decision)
    months = series.periods[decision.covers(series.periods)]
    if not len(months):
        raise ConfigError(f"{key} has no month to decide on: {describe_span(decision)}")
    # A break that was found is one of the adjusted values, so its remedy goes on top.
    for earlier in () if found else network.decisions(key):
        if action is earlier.action is Action.ADJUST and earlier.covers(months).any():
            raise ConfigError(
                f"{key} is already adjusted {describe_span(earlier)}, and both adjustments would "
                f"apply; first run `{project.command('breaks', 'undo', *naming(key))}`"
            )
    store = project.lake.store
    write_break_decisions(store, [*read_break_decisions(store), decision])
    return decision


def _remedy(key: SeriesKey, found: Break | None) -> dict[str, Any]:
    if found and found.kind is BreakKind.SHIFT:
        return {"shift": -int(found.size)}
    # Nothing brings back the values of a gauge that all but stopped reading.
    if found and found.kind in (BreakKind.STEP, BreakKind.DRIFT) and found.size > 0.02:
        return {"factor": float(f"{1 / found.size:.3g}"), "gradual": found.kind is BreakKind.DRIFT}
    raise ConfigError(
        f"no adjustment of {key} can be estimated; give --factor, --offset or --shift, "
        "or reject the period"
    )


def _check(project: Project, decision: BreakDecision) -> None:
    changes = (decision.factor, decision.offset, decision.shift) != (1, 0, 0)
    is_sum = project.config.variable(decision.variable).aggregation == "sum"
    faults = {
        "--factor must be a number above 0": not 0 < decision.factor < math.inf,
        "--offset must be a number": not math.isfinite(decision.offset),
        "--offset is for means, and would add to each reading of a total; use --factor": (
            decision.offset and is_sum
        ),
        f"--shift must be at most {_FURTHEST_SHIFT} months": abs(decision.shift) > _FURTHEST_SHIFT,
        "--factor, --offset and --shift go with `breaks adjust`": (
            changes and decision.action is not Action.ADJUST
        ),
        "that adjustment would change nothing": not changes and decision.action is Action.ADJUST,
    }
    if fault := next((fault for fault, applies in faults.items() if applies), ""):
        raise ConfigError(fault)


def undo_decision(project: Project, key: SeriesKey) -> BreakDecision:
    """The latest of the series that is in force. It stays on record."""
    decisions = read_break_decisions(project.lake.store)
    for place, decision in reversed(list(enumerate(decisions))):
        if (decision.station, decision.variable) == key[:2] and not decision.undone_at:
            decisions[place] = replace(decision, undone_at=timestamp())
            write_break_decisions(project.lake.store, decisions)
            return decision
    raise ConfigError(f"no decision on {key} is in force; `opsforecast breaks` lists them")
