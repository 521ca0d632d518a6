"""A project folder: its configuration, its catalogue of stations and its lake."""

import difflib
import os
import shlex
import subprocess
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from importlib import resources
from pathlib import Path
from typing import Self

from opsforecast.config.folder import CONFIG_NAME, project_folder
from opsforecast.config.load import load_config
from opsforecast.config.project import Config
from opsforecast.config.stations import STATIONS_NAME, ListedStation, load_stations
from opsforecast.errors import ConfigError
from opsforecast.files import write_atomically
from opsforecast.lake import Lake
from opsforecast.pipeline.stations import KnownStations
from opsforecast.processes import in_turn
from opsforecast.schema.observations import Station, station_key

LAKE_NAME = "data_lake"


@dataclass(frozen=True)
class Project:
    folder: Path
    config: Config
    lake: Lake
    listed_stations: dict[str, ListedStation]

    @classmethod
    def open(cls, folder: Path | str | None = None) -> Self:
        path = project_folder(folder)
        config = load_config(path / CONFIG_NAME)
        return cls(path, config, Lake(path / LAKE_NAME), load_stations(path / STATIONS_NAME))

    @classmethod
    def create(cls, folder: Path, config: str | None = None) -> Self:
        """Make a project, by default with the commented configuration."""
        if (folder / CONFIG_NAME).exists():
            raise ConfigError(f"{folder} is already a project; it was left as it is")
        starter = resources.files("opsforecast.config") / "starter.toml"
        Lake(folder / LAKE_NAME).create()
        (folder / "bulletins").mkdir(exist_ok=True)
        write_atomically(folder / CONFIG_NAME, config.encode() if config else starter.read_bytes())
        return cls.open(folder)

    def stations(self) -> dict[str, Station]:
        """`stations.csv` first, then the files' headers; without any position that is in doubt."""
        return self.known_stations().trusted()

    def known_stations(self) -> KnownStations:
        return KnownStations(self.lake.observations.stations(), self.listed_stations)

    def today(self) -> date:
        return self.config.schedule.now().date()

    def this_month(self) -> str:
        return f"{self.today():%Y-%m}"

    def command(self, *words: str) -> str:
        """A command line for this project, ready to paste into a shell."""
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        return join(["opsforecast", *words, "--project", str(self.folder)])


def sole_writer(project: Project) -> AbstractContextManager[None]:
    """Wait until no other run or ingest is at work on the project, and keep it so."""
    return in_turn(project.lake.run_lock)


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = sorted(set(known))
    spelled = [name for name in names if station_key(name) == station_key(word)]
    close = spelled or difflib.get_close_matches(word, names, n=3)
    if close:
        return f"did you mean {' or '.join(map(repr, close))}?"
    return "`opsforecast status` lists what the lake holds"


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")
