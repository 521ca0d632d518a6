"""Which words hold: today's, or those by which the first release read the originals it stored."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache, wraps
from typing import TypeVar

T = TypeVar("T")
_IS_FIRST = ContextVar("is_first_release", default=False)
is_first_release = _IS_FIRST.get


@contextmanager
def as_first_release() -> Iterator[None]:
    token = _IS_FIRST.set(True)
    try:
        yield
    finally:
        _IS_FIRST.reset(token)


def cached_by_edition(look_up: Callable[[str], T]) -> Callable[[str], T]:
    caches = [lru_cache(maxsize=4096)(look_up) for _ in range(2)]
    return wraps(look_up)(lambda text: caches[is_first_release()](text))
