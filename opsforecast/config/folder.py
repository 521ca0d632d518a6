"""Finding a project's folder, without the second that importing its settings takes."""

import os
from pathlib import Path

from opsforecast.errors import ConfigError

CONFIG_NAME = "opsforecast.toml"


def project_folder(folder: Path | str | None) -> Path:
    path = Path(folder or os.environ.get("OPSFORECAST_PROJECT") or ".").resolve()
    if not (path / CONFIG_NAME).is_file():
        raise ConfigError(
            f"{path} has no {CONFIG_NAME}; name the project with --project DIR, "
            "or make one with `opsforecast init DIR`"
        )
    return path
