"""A network's repetitive work, such as its outlook and its pages, on this machine's cores."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self, TypeVar

from opsforecast.config.operation import ComputeSettings
from opsforecast.pipeline.workers import WorkerLostError, call_isolated, usable_cores

T = TypeVar("T")
R = TypeVar("R")

# Fewer are done before another process has started.
_FEWEST_SERIES = 400
_SECONDS = 3600.0


@dataclass(frozen=True)
class Spread:
    """Stands in for `map`. The function, the items and the results must be fit to travel."""

    workers: int

    @classmethod
    def of(cls, compute: ComputeSettings, series: int) -> Self:
        cores = usable_cores()
        return cls(min(compute.workers or cores, cores) if series >= _FEWEST_SERIES else 1)

    def __call__(self, function: Callable[[T], R], items: Iterable[T], /) -> Iterator[R]:
        return self._elsewhere(function, items) if self.workers > 1 else map(function, items)

    def _elsewhere(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Only a few items are taken ahead, so memory does not grow with their number."""
        pending: deque[Future[R]] = deque()
        with ThreadPoolExecutor(self.workers) as threads:
            for item in items:
                pending.append(threads.submit(_call, function, item))
                if len(pending) > 2 * self.workers:
                    yield pending.popleft().result()
            for future in pending:
                yield future.result()


def _call(function: Callable[[T], R], item: T) -> R:
    try:
        return call_isolated(function, item, seconds=_SECONDS)
    except WorkerLostError:
        return function(item)  # which gives the result after all, or the error itself
