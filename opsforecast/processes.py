"""Processes that start quickly, take turns, and do not outlive a parent that was killed."""

import gc
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil
from filelock import BaseFileLock, Timeout

_PARENT = "OPSFORECAST_PARENT_PID"

log = logging.getLogger(__name__)


def child_command(module: str, *arguments: str) -> list[str]:
    # -P keeps a stray module in the current folder from being imported.
    return [sys.executable, "-P", "-m", module, *arguments]


def child_environment(settings: dict[str, str]) -> dict[str, str]:
    return os.environ | settings | {_PARENT: str(os.getpid())}


def out_of_reach_of_ctrl_c() -> dict[str, Any]:
    """Options of `Popen`. Each kind of system ignores the other's."""
    new_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    return {"start_new_session": True, "creationflags": new_group}


def when_orphaned(leave: Callable[[], object]) -> None:
    """In the child: call `leave` once the parent is gone."""

    def watch(pid: int) -> None:
        # Not getppid(), which on Windows goes on naming a dead parent.
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        leave()

    threading.Thread(target=watch, args=[int(os.environ[_PARENT])], daemon=True).start()


@contextmanager
def in_turn(lock: BaseFileLock) -> Iterator[None]:
    try:
        lock.acquire(timeout=1)
    except Timeout:
        log.info("Waiting for another run on this project to end")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def loading_libraries() -> Iterator[None]:
    """Imports leave no garbage, and a fifth of their time would go into looking for some."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
