"""Prefect's settings, which it reads from the environment when it is first imported."""

import os
from pathlib import Path

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}


def set_unless_set(settings: dict[str, str]) -> None:
    for name, value in settings.items():
        os.environ.setdefault(name, value)


def silence_telemetry() -> None:
    set_unless_set(_NO_TELEMETRY)


def use_project_home(folder: Path) -> Path:
    """Keep Prefect's database with the project; returns the folder."""
    home = folder / ".prefect"
    home.mkdir(exist_ok=True)
    set_unless_set({"PREFECT_HOME": str(home)})
    return home
