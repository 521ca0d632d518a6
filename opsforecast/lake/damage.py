"""Which files of the lake fail their checksums or are gone."""

import shutil
from enum import Enum, auto

from opsforecast.errors import DamagedFileError
from opsforecast.lake.ingests import IngestLog
from opsforecast.lake.issues import Issues
from opsforecast.lake.observations import (
    CATALOGUE,
    DECISIONS,
    STATIONS,
    Observations,
    partitions_of,
)
from opsforecast.lake.outlooks import ISSUED_FILES, LATEST_FILES
from opsforecast.lake.store import Store
from opsforecast.lake.watch import BREAK_DECISIONS, STATES


class Part(Enum):
    """The parts of the lake, by how they can be recovered."""

    LOG = auto()
    SOURCE_DATA = auto()
    DECISIONS = auto()
    RESULT = auto()
    STATE = auto()
    OUTSIDE = auto()


# Hindcasts are left out: a damaged one is computed again when it is next needed.
_PARTS = {
    "observations/*/*.parquet": Part.SOURCE_DATA,
    STATIONS: Part.SOURCE_DATA,
    DECISIONS: Part.DECISIONS,
    "*/issue=*/revision=*/part.parquet": Part.RESULT,
    ISSUED_FILES: Part.RESULT,
    LATEST_FILES: Part.STATE,
    "updates/*/*/*.parquet": Part.STATE,
    "alerts/*/*.parquet": Part.STATE,
    "verification/*.parquet": Part.STATE,
    "outside/*/*/*.parquet": Part.OUTSIDE,
    "publications.parquet": Part.RESULT,
    "settled.parquet": Part.STATE,
    **dict.fromkeys([STATES, *BREAK_DECISIONS], Part.STATE),
    "downloads.parquet": Part.STATE,
}


def find_damage(store: Store) -> dict[str, Part]:
    damage = {
        path: part
        for pattern, part in _PARTS.items()
        for path in store.find(pattern)
        if not store.is_sound(path)
    }
    damage |= dict.fromkeys(IngestLog(store).damaged(), Part.LOG)
    damage |= {path: Part.RESULT for path in Issues(store).latest_files() if not store.exists(path)}
    try:
        listed = [partition.path for partition in partitions_of(Observations(store).catalogue())]
    except DamagedFileError:
        return damage | {CATALOGUE: Part.SOURCE_DATA}
    return damage | {path: Part.SOURCE_DATA for path in listed if not store.exists(path)}


def set_aside(store: Store, path: str, *, keep_in_place: bool) -> None:
    """Keep a copy. One that will be rebuilt stays, so that a killed repair is taken up again."""
    if not store.exists(path):
        return
    target = store.root / "damaged" / f"{path}.damaged"
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(store.root / path, target)
    if not keep_in_place:
        (store.root / path).unlink()
