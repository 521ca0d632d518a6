"""Files prepared ahead of their turn on the other cores, against the lake as it was."""

import pickle
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path

from opsforecast.pipeline.ingesting.preparing import Prepared, Work, prepare
from opsforecast.pipeline.ingesting.stock import Stock
from opsforecast.pipeline.workers import WorkerLostError, call_isolated

_SECONDS = 3600.0


class Ahead:
    """What it gives is void if a station that it consulted has changed since it was started."""

    def __init__(self, stock: Stock, helpers: int) -> None:
        self._folder = tempfile.TemporaryDirectory(
            prefix="opsforecast-", ignore_cleanup_errors=True
        )
        self._snapshot = Path(self._folder.name) / "stock"
        self._snapshot.write_bytes(pickle.dumps(stock))
        self._threads = ThreadPoolExecutor(helpers)
        self._started: dict[int, tuple[Work, Future[Prepared | None]]] = {}
        self._done_here: dict[int, Prepared] = {}

    def start(self, work: Work) -> None:
        self._started[work.ingest.number] = work, self._threads.submit(self._elsewhere, work)

    def take(self, number: int, stock: Stock) -> Prepared | None:
        """None if it is for the caller to do. This process helps for as long as it would wait."""
        if number not in self._started:
            return self._done_here.pop(number, None)
        _, future = self._started.pop(number)
        if future.cancel():
            return None
        while not future.done() and self._help(stock):
            pass
        return future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._folder.cleanup()

    def _help(self, stock: Stock) -> bool:
        for number, (work, future) in reversed(self._started.items()):
            if future.cancel():
                del self._started[number]
                self._done_here[number] = prepare(stock, work)
                return True
        return False

    def _elsewhere(self, work: Work) -> Prepared | None:
        try:
            return call_isolated(_prepare_from, self._snapshot, work, seconds=_SECONDS)
        except WorkerLostError:
            return None


def _prepare_from(snapshot: Path, work: Work) -> Prepared:
    return prepare(_stock(snapshot), work)


@lru_cache(1)
def _stock(snapshot: Path) -> Stock:
    stock: Stock = pickle.loads(snapshot.read_bytes())
    return stock
