"""Stations that fall silent, close, open or come back. Only the change is told."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from opsforecast.lake.watch import read_states, write_states
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.watching.causes import MANY, among_them
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.states import StateChange, StationState

_FOUND = "closed or not yet open"
_NEWS = {
    StationState.ACTIVE: "data are arriving",
    StationState.CLOSED: "taken to be closed, after two years without data",
}


def note_states(network: Network) -> list[StateChange]:
    """Store each needed series' state, and the subject under which a change of it is told."""
    store, day = network.project.lake.store, network.day.isoformat()
    stored = {(each.station, each.variable): each for each in read_states(store)}
    kept, changes = [], defaultdict(list)
    for held in _needed(network):
        state, earlier = network.state(SeriesKey(*held)), stored.get(held)
        if earlier and earlier.state is state:
            kept.append(earlier)
        else:
            change = StateChange(*held, state, earlier.state.value if earlier else "", day)
            changes[_occasion(network, change)].append(change)
    for occasion, alike in changes.items():
        for change in alike:
            shared = occasion == _FOUND or len(alike) >= MANY
            subject = f"{occasion}, {day}" if shared else _own_subject(change)
            kept.append(replace(change, subject=subject if occasion else ""))
    if changes or len(kept) != len(stored):
        write_states(store, kept)
    return kept


def _needed(network: Network) -> list[tuple[str, str]]:
    config, forecast = network.project.config, {key[:2] for key in network.forecast_keys()}
    indices = {name for _, name in network.holdings if config.variable(name).is_index}
    wanted = indices if config.forecast.use_enso else set()
    return [held for held in network.holdings if held in forecast or held[1] in wanted]


def _occasion(network: Network, change: StateChange) -> str:
    """What changes that are told together have in common; empty for one that is no news."""
    state, earlier = change.state, change.earlier
    if network.listed_state(SeriesKey(change.station, change.variable)) is state:
        return ""  # the operator's own word
    if not earlier and state in (StationState.CLOSED, StationState.NOT_YET_OPEN):
        return _FOUND
    # A silent station's return is told by the end of its alert.
    quiet = state is StationState.ACTIVE and earlier in ("", StationState.SILENT)
    return "" if quiet or state is StationState.NOT_YET_OPEN else f"{change.variable} {state}"


def _own_subject(change: StateChange) -> str:
    series = f"{change.station} {change.variable}"
    return series if change.state is StationState.SILENT else f"{series}, {change.state}"


def state_alerts(network: Network) -> Iterator[Alert]:
    """Silence stays an alert while it lasts. Any other change is told within its month."""
    told = defaultdict(list)
    for change in note_states(network):
        if change.state is StationState.SILENT:
            news = (
                network.listed_state(SeriesKey(change.station, change.variable)) is not change.state
            )
        else:
            news = change.day[:7] == f"{network.day:%Y-%m}"
        if change.subject and news:
            told[change.subject].append(change)
    for subject, changes in told.items():
        silent = changes[0].state is StationState.SILENT
        yield (_silence if silent else _notice)(network, subject, changes)


def _silence(network: Network, subject: str, changes: list[StateChange]) -> Alert:
    variable, command = changes[0].variable, network.project.command("ingest")
    days = sorted((network.last_days[each.station, variable], each.station) for each in changes)
    last, station = days[-1]
    age, limit = (network.day - last).days, network.patience(variable)
    message = f"no data after {last}; days without data: {age}"
    if len(changes) > 1:
        names = among_them([station for _, station in reversed(days)])
        message = f"{len(days):,} series have no data after {last} or earlier; {names}"
    station = station if len(changes) == 1 else ""
    return Alert(
        AlertKind.STALE_DATA, subject, message, station, variable, age, limit, command=command
    )


def _notice(network: Network, subject: str, changes: list[StateChange]) -> Alert:
    first, command = changes[0], network.project.command("status")
    notice = Alert(AlertKind.STATION_STATE, subject, "", command=command)
    names = among_them([each.station for each in changes])
    if subject.startswith(_FOUND):
        counts = Counter(each.state for each in changes)
        closed, unopened = counts[StationState.CLOSED], counts[StationState.NOT_YET_OPEN]
        return replace(notice, message=f"closed: {closed:,}; not yet open: {unopened:,}; {names}")
    notice = replace(notice, message=_NEWS[first.state], variable=first.variable)
    if len(changes) == 1:
        return replace(notice, station=first.station)
    return replace(notice, message=f"{len(changes):,} series: {notice.message}; {names}")
