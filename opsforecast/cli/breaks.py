"""The command that lists breaks in records, and takes the operator's decisions on them."""

import re
from typing import TYPE_CHECKING, Literal

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.terminal import print_table, printable
from opsforecast.errors import ConfigError
from opsforecast.periods import Frequency

if TYPE_CHECKING:
    from opsforecast.pipeline.project import Project


def breaks(
    action: Literal["list", "confirm", "reject", "adjust", "undo"] = "list",
    /,
    *,
    station: str | None = None,
    variable: str | None = None,
    since: str | None = None,
    until: str | None = None,
    factor: float | None = None,
    offset: float | None = None,
    shift: int | None = None,
    project: ProjectOption = None,
) -> None:
    """List the breaks in stations' records, or decide on one. The stored values never change.

    Parameters
    ----------
    action
        Confirm the change as real, reject its months, adjust them, or undo the last decision.
    since
        The first month, as in 1990-01. By default the break's.
    until
        The last month. By default the break's, if it is over.
    factor
        Multiply the values by this. By default an adjustment takes out the break as estimated.
    offset
        Add this to a mean, in the variable's unit.
    shift
        Move the values by so many months: -1 for a record filed a month late.
    """
    from opsforecast.network.breaks.wording import describe_span
    from opsforecast.pipeline.project import Project, sole_writer
    from opsforecast.pipeline.watching import breaks as records
    from opsforecast.schema.breaks import Action
    from opsforecast.schema.keys import SeriesKey

    opened = Project.open(project)
    span = {"since": _month(since), "until": _month(until)}
    options = {**span, "factor": factor, "offset": offset, "shift": shift}
    given = {name: value for name, value in options.items() if value is not None}
    if given and action in ("list", "undo"):
        raise ConfigError(f"--{next(iter(given))} goes with `breaks confirm`, `reject` or `adjust`")
    if action == "list":
        return _list(opened, station, variable)
    if not (station and variable):
        raise ConfigError(f"`breaks {action}` needs --station and --variable")
    key = SeriesKey(station, variable)
    with sole_writer(opened):
        if action == "undo":
            decision = records.undo_decision(opened, key)
        else:
            decision = records.decide_break(opened, key, Action(action), **given)
    told = f"{key}, {describe_span(decision)}: {records.describe_decision(decision)}"
    print(printable(f"Undone: {told}" if action == "undo" else told))
    print(f"Alerts and forecasts follow with a run:\n  {opened.command('run')}")
    return None


def _month(text: str | None) -> int | None:
    if text is not None and not re.fullmatch(r"[12][0-9]{3}-(0[1-9]|1[0-2])", text):
        raise ConfigError(f"{text!r} is not a month: write the year and month, as in 1990-01")
    return None if text is None else Frequency.MONTHLY.parse(text)


def _list(project: "Project", station: str | None, variable: str | None) -> None:
    from opsforecast.lake.watch import read_break_decisions
    from opsforecast.network.breaks.wording import describe_break, describe_span
    from opsforecast.pipeline.network import Network
    from opsforecast.pipeline.upkeep.exports import check_station
    from opsforecast.pipeline.watching import breaks as records

    def is_asked(name: str, of: str) -> bool:
        return station in (None, name) and variable in (None, of)

    if station:
        check_station(project, station)
    undecided = records.undecided_breaks(Network(project))
    found = {key: undecided[key] for key in sorted(undecided) if is_asked(*key[:2])}
    if found:
        print_table(["series", "break"], ([k, describe_break(b)] for k, b in found.items()))
        words = (
            records.naming(*found) if len(found) == 1 else ["--station", "ID", "--variable", "V"]
        )
        print("\nLook at the station beside its neighbours, then decide:")
        for command in ("analyze", "breaks confirm", "breaks reject", "breaks adjust"):
            print(printable(f"  {project.command(*command.split(), *words)}"))
    else:
        print("No break awaits a decision.")
    decided = [
        [
            f"{each.station} {each.variable}",
            describe_span(each),
            records.describe_decision(each),
            each.at[:10],
            each.undone_at[:10],
        ]
        for each in read_break_decisions(project.lake.store)
        if is_asked(each.station, each.variable)
    ]
    if decided:
        print()
        print_table(["series", "months", "decision", "taken", "undone"], decided)
