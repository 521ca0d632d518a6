"""Calls made in other processes, so that one that hangs or crashes costs only its own result.

concurrent.futures cannot stop a single call and loses the whole pool with one process, and
multiprocessing refuses to start children inside a Dask worker. So these are plain subprocesses.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import IO, Any, TypeVar, cast

from opsforecast.processes import child_command, child_environment, loading_libraries, when_orphaned

T = TypeVar("T")

_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_START_SECONDS = 300.0


class WorkerLostError(Exception):
    """The call gave no result: it raised, or its process died."""


class WorkerTimeoutError(WorkerLostError):
    """The call was stopped for taking too long."""


class _Worker:
    def __init__(self, *modules: str) -> None:
        self.process = subprocess.Popen(
            child_command(__name__, *modules),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment(_ONE_THREAD),
        )
        self._expired = False

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> Any:
        # The function goes ahead, so that importing it is not counted against the limit.
        self._exchange(function, _START_SECONDS)
        succeeded, result = self._exchange(arguments, seconds)
        if not succeeded:
            raise WorkerLostError(result)
        return result

    def stop(self) -> None:
        self.process.kill()
        with suppress(OSError, ValueError):
            self.process.communicate()

    def _exchange(self, message: object, seconds: float) -> Any:
        requests, replies = (
            cast(IO[bytes], self.process.stdin),
            cast(IO[bytes], self.process.stdout),
        )
        timer = threading.Timer(seconds, self._expire)
        timer.daemon = True
        timer.start()
        try:
            _send(message, requests)
            return pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self.stop()
            if self._expired:
                raise WorkerTimeoutError(f"stopped after {seconds:g} s") from error
            raise WorkerLostError(f"its process ended with {self.process.returncode}") from error
        finally:
            timer.cancel()

    def _expire(self) -> None:
        self._expired = True
        self.process.kill()


_idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()


def start_worker(module: str) -> None:
    """Have a process import `module` now, for a later call, unless one is waiting already."""
    if _idle.empty():
        _idle.put(_Worker(module))


def call_isolated(function: Callable[..., T], *arguments: object, seconds: float) -> T:
    """Call `function` in a process that no other thread is using; try again once if that dies."""
    try:
        return cast(T, _call(function, arguments, seconds))
    except WorkerTimeoutError:
        raise
    except WorkerLostError:
        return cast(T, _call(function, arguments, seconds))


def _call(function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> Any:
    worker = _take_worker()
    try:
        return worker.call(function, arguments, seconds)
    finally:
        _idle.put(worker)


def _take_worker() -> _Worker:
    with suppress(queue.Empty):
        while True:
            if (worker := _idle.get_nowait()).process.poll() is None:
                return worker
    return _Worker()


@atexit.register
def stop_workers() -> None:
    with suppress(queue.Empty):
        while True:
            _idle.get_nowait().stop()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _send(message: object, stream: IO[bytes]) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _answer_calls() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    when_orphaned(lambda: os._exit(1))  # a killed parent cannot stop a call that hangs
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not be taken for a reply
    with loading_libraries():
        for module in sys.argv[1:]:
            import_module(module)
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            function = pickle.load(sys.stdin.buffer)
            _send(None, replies)
            arguments = pickle.load(sys.stdin.buffer)
            try:
                reply = True, function(*arguments)
            except Exception as error:
                reply = False, f"{type(error).__name__}: {error}"
            _send(reply, replies)


if __name__ == "__main__":
    _answer_calls()
