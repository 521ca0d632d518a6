"""The size of a project's `.prefect` folder over a simulated year of nights.

    python benchmarks/prefect_year.py PROJECT

One real night on PROJECT gives the rows that every night adds. Each week the database is made seven
days older and given seven copies of them, and a real night on an empty project clears out the old.
"""

import os
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from uuid import uuid4

from measuring import measure, megabytes_in

TABLES = (
    *("flow_run", "flow_run_state", "task_run", "task_run_state"),
    *("log", "artifact", "events", "event_resources"),
)
Rows = dict[str, list[sqlite3.Row]]


def moments(database: sqlite3.Connection, table: str) -> set[str]:
    columns = database.execute(f"PRAGMA table_info({table})")
    return {each[1] for each in columns if each[2] == "DATETIME"} - {"total_run_time"}


def add_night(database: sqlite3.Connection, night: Rows, days_ago: int) -> None:
    ids = {row["id"]: str(uuid4()) for rows in night.values() for row in rows}
    ids |= {row["idempotency_key"]: str(uuid4()) for row in night["flow_run"]}
    for table, rows in night.items():
        times = moments(database, table)
        for row in map(dict, rows):
            for name, value in row.items():
                if value and name in times:
                    row[name] = str(datetime.fromisoformat(value) - timedelta(days_ago))
            values = [ids.get(value, value) for value in row.values()]
            database.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", values)


def pass_a_week(database: sqlite3.Connection, night: Rows) -> None:
    for table in TABLES:
        older = (f"{c} = date({c}, '-7 days') || substr({c}, 11)" for c in moments(database, table))
        database.execute(f"UPDATE {table} SET {', '.join(older)}")
    for days_ago in range(7):
        add_night(database, night, days_ago)
    database.commit()


def play(project: Path, scratch: Path) -> None:
    os.environ["PREFECT_HOME"] = str(home := scratch / "prefect")
    measure("init", empty := scratch / "empty")
    measure("run", "--nightly", "--no-send", "--project", project)
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        database.row_factory = sqlite3.Row
        night = {table: database.execute(f"SELECT * FROM {table}").fetchall() for table in TABLES}
    for week in range(1, 53):
        with closing(sqlite3.connect(home / "prefect.db")) as database:
            pass_a_week(database, night)
        measure("run", "--nightly", "--no-send", "--project", empty)
        if week == 1 or week % 13 == 0:
            size = megabytes_in(home) + megabytes_in(empty / ".prefect")
            print(f"After {week:2} weeks: {size:5.1f} MB", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        play(Path(sys.argv[1]), Path(folder))
