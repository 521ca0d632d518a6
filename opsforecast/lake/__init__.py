"""The only code that knows the lake's paths and parquet. From the bottom up:

1. The `store` reads and writes `parquet` files, whole or not at all.
2. What came: the `inbox`, the log of `ingests`, and their `originals`, the older ones as `patches`.
3. What was read: `observations`, whose `rows` take in `corrections`, and `outside` forecasts.
4. What was made: `issues`, `hindcasts` and `outlooks`.
5. What a run leaves for the next: `operations`, and in `watch` the stations' states and breaks.

`damage` finds the files that need repair, and `shrinking` makes an old lake smaller.
"""

from pathlib import Path

from filelock import FileLock

from opsforecast.lake.hindcasts import Hindcasts
from opsforecast.lake.inbox import Inbox
from opsforecast.lake.issues import Issues
from opsforecast.lake.observations import Observations
from opsforecast.lake.operations import Operations
from opsforecast.lake.originals import Originals
from opsforecast.lake.outlooks import Outlooks
from opsforecast.lake.outside import OutsideForecasts
from opsforecast.lake.store import Store


class Lake:
    def __init__(self, root: Path) -> None:
        self.store = Store(root)
        self.inbox = Inbox(root / "inbox")
        self.originals = Originals(self.store)
        self.observations = Observations(self.store)
        self.outside = OutsideForecasts(self.store)
        self.issues = Issues(self.store)
        self.outlooks = Outlooks(self.store)
        self.hindcasts = Hindcasts(self.store)
        self.operations = Operations(self.store)
        # Held for a whole run or ingest, where the store's own lock covers one write.
        self.run_lock = FileLock(root / ".run.lock", is_singleton=True)

    def __reduce__(self) -> tuple[type["Lake"], tuple[Path]]:
        """Another process opens it anew, with locks of its own."""
        return Lake, (self.store.root,)

    def create(self) -> None:
        self.inbox.folder.mkdir(parents=True, exist_ok=True)
        with self.run_lock:
            self.store.create()
