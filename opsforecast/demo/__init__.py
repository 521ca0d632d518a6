"""A project made from the bundled real data."""

from importlib import resources
from pathlib import Path

from opsforecast.config.folder import CONFIG_NAME
from opsforecast.config.stations import STATIONS_NAME
from opsforecast.errors import ConfigError
from opsforecast.files import write_atomically
from opsforecast.pipeline.project import Project

DEMO_ISSUE = "1990-01"
# Wageningen's record has days, so its bulletin shows the month under way.
DEMO_DAY = "1990-01-20"


def create_demo(folder: Path) -> Project:
    """Make the demo project, or open the one that is there. Its data are ordinary sources."""
    bundled = resources.files(__name__)
    config = (bundled / CONFIG_NAME).read_text("utf-8")
    if (folder / CONFIG_NAME).exists():
        if (folder / CONFIG_NAME).read_bytes().splitlines()[:1] != config.encode().splitlines()[:1]:
            raise ConfigError(f"{folder} holds another project; name a new folder for the demo")
        return Project.open(folder)
    if folder.exists() and any(folder.iterdir()):
        raise ConfigError(f"{folder} is not empty; name a new folder for the demo")
    for file in (bundled / "data").iterdir():
        write_atomically(folder / "data" / file.name, file.read_bytes())
    write_atomically(folder / STATIONS_NAME, (bundled / STATIONS_NAME).read_bytes())
    return Project.create(folder, config)
