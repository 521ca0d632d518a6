"""What is remembered of stations between runs: their states, and the decisions on their breaks."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import pyarrow as pa

from opsforecast.lake.store import Store
from opsforecast.schema.breaks import Action, BreakDecision
from opsforecast.schema.states import StateChange, StationState

STATES = "states.parquet"
# Nothing else tells what the operator decided, so it is kept twice.
BREAK_DECISIONS = ("break_decisions.parquet", "break_decisions.copy.parquet")


def read_states(store: Store) -> list[StateChange]:
    rows = store.read_arrow(STATES).to_pylist() if store.is_sound(STATES) else []
    return [StateChange(**row | {"state": StationState(row["state"])}) for row in rows]


def write_states(store: Store, changes: Iterable[StateChange]) -> None:
    _write(store, [STATES], [vars(change) for change in changes])


def read_break_decisions(store: Store) -> list[BreakDecision]:
    """In the order taken, with those that were undone."""
    present = [path for path in BREAK_DECISIONS if store.exists(path)]
    path = next(filter(store.is_sound, present), present[0]) if present else None
    rows = store.read_arrow(path).to_pylist() if path else []
    return [BreakDecision(**row | {"action": Action(row["action"])}) for row in rows]


def write_break_decisions(store: Store, decisions: Iterable[BreakDecision]) -> None:
    _write(store, BREAK_DECISIONS, [asdict(decision) for decision in decisions])


def restore_break_decisions(store: Store) -> None:
    """Write a copy anew that a repair has set aside."""
    if sum(map(store.is_sound, BREAK_DECISIONS)) == 1:
        write_break_decisions(store, read_break_decisions(store))


def _write(store: Store, paths: Iterable[str], rows: list[dict[str, Any]]) -> None:
    with store.transaction() as transaction:
        for path in paths:
            transaction.write(path, pa.Table.from_pylist(rows))
