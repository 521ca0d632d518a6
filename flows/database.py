"""Shortcuts with Prefect's SQLite database. Where one fails, the server takes its usual way."""

import asyncio
import sqlite3
import warnings
import zlib
from contextlib import closing
from pathlib import Path
from typing import Any

import prefect
import sqlalchemy
from filelock import FileLock
from prefect.server.database import provide_database_interface
from prefect.settings import get_current_settings

# Kept in SQLite's user_version, to tell which Prefect last migrated the database.
_MARK = zlib.crc32(prefect.__version__.encode()) >> 1


def sqlite_file() -> Path | None:
    """None for a database that is not ours to touch."""
    settings = get_current_settings().server.database
    if not (settings.migrate_on_start and settings.connection_url):
        return None
    url = sqlalchemy.make_url(settings.connection_url.get_secret_value())
    name = url.database or ""
    return Path(name) if url.get_backend_name() == "sqlite" and name.endswith(".db") else None


def migrate(path: Path) -> None:
    """Bring the database up to date, once for each version of Prefect."""
    with FileLock(path.with_suffix(".lock")):  # `serve` and `run` may start together
        if not path.exists():
            _create(path)
        elif _ask(path, "PRAGMA user_version") != _MARK:
            asyncio.run(provide_database_interface().create_db())
            _ask(path, f"PRAGMA user_version = {_MARK}")


def has_automations(path: Path) -> bool:
    return bool(_ask(path, "SELECT count(*) FROM automation"))


def _create(path: Path) -> None:
    """Prefect's own migrations, which take half the time without its asynchronous driver."""
    from alembic.config import Config
    from alembic.runtime.environment import EnvironmentContext
    from alembic.runtime.migration import MigrationStep
    from alembic.script import ScriptDirectory

    database = provide_database_interface()
    folder = database.orm.versions_dir
    scripts = ScriptDirectory(folder, version_locations=[folder])
    revisions = reversed(list(scripts.walk_revisions()))
    steps = [MigrationStep.upgrade_from_script(scripts.revision_map, each) for each in revisions]
    with (
        closing(sqlite3.connect(":memory:")) as memory,
        sqlalchemy.create_engine("sqlite://", creator=lambda: memory).connect() as connection,
        EnvironmentContext(Config(), scripts, fn=lambda *_: steps) as environment,
        warnings.catch_warnings(action="ignore", category=sqlalchemy.exc.SAWarning),
    ):
        environment.configure(connection, target_metadata=database.Base.metadata)
        environment.run_migrations()
        connection.commit()
        memory.execute(f"PRAGMA user_version = {_MARK}")
        with closing(sqlite3.connect(path)) as file:
            memory.backup(file)  # all or nothing


def _ask(path: Path, statement: str) -> Any:
    with closing(sqlite3.connect(path)) as database:
        row = database.execute(statement).fetchone()
    return row and row[0]
