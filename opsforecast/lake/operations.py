"""What one run must remember for the next: alerts, runs, publications and downloads."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from enum import StrEnum
from typing import Any

import pandas as pd

from opsforecast.lake.store import Store, conform
from opsforecast.schema.alerts import Alert, AlertKind

ALERT_COLUMNS = {
    **dict.fromkeys(["station", "variable", "issue", "kind", "subject", "message"], "str"),
    **dict.fromkeys(["statistic", "threshold", "adjusted_p_value"], "float64"),
    **dict.fromkeys(["published", "command", "opened_at", "closed_at", "mailed", "pushed"], "str"),
}
_SETTLED = "settled.parquet"
_PUBLICATIONS = "publications.parquet"
_RUNNING = ".running.json"
_DOWNLOADS = "downloads.parquet"


@dataclass(frozen=True)
class AlertRecord:
    alert: Alert
    issue: str  # the one that was current when it opened
    opened_at: str
    closed_at: str = ""
    # The state last told by mail, and through the other channels: none, open or closed.
    mailed: str = ""
    pushed: str = ""

    @property
    def state(self) -> str:
        return "closed" if self.closed_at else "open"


@dataclass(frozen=True)
class RunMarker:
    """Present while a run is under way, and after one that was killed."""

    flow: str
    started_at: str
    flow_run_id: str


@dataclass(frozen=True)
class DownloadRecord:
    sha256: str
    settings: str  # a checksum of the source's configuration
    validators: dict[str, str]


class Action(StrEnum):
    ASKED = "approval_asked"
    APPROVED = "approved"
    RELEASED = "released"  # the wait for approval is over
    WITHDRAWN = "withdrawn"


@dataclass(frozen=True)
class Publication:
    """A step in the approval or withdrawal of one bulletin of one revision."""

    issue: str
    revision: int
    bulletin: str
    action: str
    day: str  # in the project's time zone
    at: str
    by: str
    reason: str


class Operations:
    def __init__(self, store: Store) -> None:
        self._store = store

    def alerts(self) -> list[AlertRecord]:
        records = []
        for path in self._store.find("alerts/issue=*/part.parquet"):
            issue = path.split("/")[1].removeprefix("issue=")
            for row in self._store.read_arrow(path).to_pylist():
                row["kind"] = AlertKind(row["kind"])
                alert = Alert(**{field.name: row.pop(field.name) for field in fields(Alert)})
                records.append(AlertRecord(alert, issue, **row))
        return records

    def open_alerts(self) -> list[Alert]:
        """Worst first."""
        alerts = (record.alert for record in self.alerts() if record.state == "open")
        return sorted(alerts, key=lambda alert: list(AlertKind).index(alert.kind))

    def write_alerts(self, records: list[AlertRecord]) -> None:
        """Store the whole list; only the issues whose alerts changed are written."""
        changed = {record.issue for record in set(records) - set(self.alerts())}
        with self._store.transaction() as transaction:
            for issue in changed:
                table = alert_table(record for record in records if record.issue == issue)
                transaction.write(f"alerts/issue={issue}/part.parquet", table.drop(columns="issue"))

    def run_marker(self) -> RunMarker | None:
        try:
            return RunMarker(**json.loads((self._store.root / _RUNNING).read_bytes()))
        except (FileNotFoundError, ValueError):
            return None

    def mark_run(self, marker: RunMarker) -> None:
        with self._store.transaction() as transaction:
            transaction.write_bytes(_RUNNING, json.dumps(asdict(marker)).encode())

    def unmark_run(self) -> None:
        (self._store.root / _RUNNING).unlink(missing_ok=True)

    def settled_issues(self) -> list[str]:
        """The issues whose monthly work is done."""
        return [row["issue"] for row in self._rows(_SETTLED)]

    def settle(self, issue: str) -> None:
        if issue not in (earlier := self.settled_issues()):
            self._store.write(_SETTLED, pd.DataFrame({"issue": [*earlier, issue]}))

    def publications(self) -> list[Publication]:
        """Oldest first."""
        return [Publication(**row) for row in self._rows(_PUBLICATIONS)]

    def add_publication(self, record: Publication) -> None:
        table = pd.DataFrame([*self.publications(), record])
        self._store.write(_PUBLICATIONS, table.assign(action=table["action"].map(str)))

    def downloads(self) -> dict[str, DownloadRecord]:
        return {
            row["key"]: DownloadRecord(
                row["sha256"], row["settings"], json.loads(row["validators"])
            )
            for row in self._rows(_DOWNLOADS)
        }

    def write_downloads(self, downloads: Mapping[str, DownloadRecord]) -> None:
        rows = [
            {"key": key, **asdict(record), "validators": json.dumps(record.validators)}
            for key, record in downloads.items()
        ]
        self._store.write(_DOWNLOADS, pd.DataFrame(rows))

    def _rows(self, path: str) -> list[dict[str, Any]]:
        return list(self._store.read_arrow(path).to_pylist()) if self._store.exists(path) else []


def alert_table(records: Iterable[AlertRecord]) -> pd.DataFrame:
    rows = [
        {**vars(record), **vars(record.alert), "kind": str(record.alert.kind)} for record in records
    ]
    return conform(pd.DataFrame(rows), ALERT_COLUMNS)
