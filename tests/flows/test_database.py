"""Prefect's own database, in runs by hand."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

from opsforecast.flows.environment import silence_telemetry
from support.projects import finish, start

SCHEMA = "SELECT name, sql FROM sqlite_master UNION SELECT '', version_num FROM alembic_version"
OF_A_RUN = ("flow_run", "task_run", "log", "events")


def ask(home, statement):
    with closing(sqlite3.connect(home / "prefect.db")) as database, database:
        return database.execute(statement).fetchall()


def schema(home):
    """SQLAlchemy writes a table's constraints in any order."""
    return {
        name: sorted(line.strip(", \t") for line in (sql or "").splitlines())
        for name, sql in ask(home, SCHEMA)
    }


def night(project):
    reply = finish(start("run", "--nightly", "--no-send", "--project", project))
    assert reply.status == 0, reply.err
    assert "without shortcuts" not in (project / ".prefect/run.log").read_text()


def prefect_database(home, *words):
    silence_telemetry()
    command = [sys.executable, "-m", "prefect", "server", "database", *words, "-y"]
    subprocess.run(command, env=os.environ | {"PREFECT_HOME": str(home)}, check=True)


def test_a_new_database_is_as_prefect_makes_it_and_an_older_one_is_migrated(project, tmp_path):
    home, theirs = project / ".prefect", tmp_path / "theirs"
    night(project)
    prefect_database(theirs, "upgrade")
    assert schema(home) == (latest := schema(theirs))
    prefect_database(home, "downgrade", "--revision", "-1")
    ask(home, "PRAGMA user_version = 0")  # as under a release that set no mark
    assert schema(home) != latest
    night(project)
    assert schema(home) == latest
    assert ask(home, "SELECT count(*) FROM flow_run") == [(2,)]


def test_a_run_by_hand_clears_out_runs_and_events_that_are_past_their_time(project):
    home = project / ".prefect"
    night(project)
    old = {table: set(ask(home, f"SELECT id FROM {table}")) for table in OF_A_RUN}
    ask(home, "UPDATE flow_run SET end_time = datetime(end_time, '-91 days')")
    ask(home, "UPDATE events SET occurred = datetime(occurred, '-8 days')")
    night(project)
    for table, ids in old.items():
        left = set(ask(home, f"SELECT id FROM {table}"))
        assert ids, table
        assert left, table
        assert ids.isdisjoint(left), table
