"""Which rules hold: today's, or those by which an earlier release read the originals it stored."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import lru_cache, wraps
from typing import TypeVar

T = TypeVar("T")
_LAKE_FORMAT: ContextVar[int | None] = ContextVar("lake_format", default=None)


@contextmanager
def as_stored_in(lake_format: int) -> Iterator[None]:
    token = _LAKE_FORMAT.set(lake_format)
    try:
        yield
    finally:
        _LAKE_FORMAT.reset(token)


def was_stored_before(lake_format: int) -> bool:
    return (_LAKE_FORMAT.get() or lake_format) < lake_format


def as_first_release() -> AbstractContextManager[None]:
    return as_stored_in(1)


def is_first_release() -> bool:
    return _LAKE_FORMAT.get() == 1


def cached_by_edition(look_up: Callable[[str], T]) -> Callable[[str], T]:
    caches = [lru_cache(maxsize=4096)(look_up) for _ in range(2)]
    return wraps(look_up)(lambda text: caches[is_first_release()](text))
