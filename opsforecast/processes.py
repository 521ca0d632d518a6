"""Child processes that do not outlive a parent that was killed."""

import os
import sys
import threading
import time
from collections.abc import Callable

_PARENT = "OPSFORECAST_PARENT_PID"


def child_command(module: str, *arguments: str) -> list[str]:
    # -P keeps a stray module in the current folder from being imported.
    return [sys.executable, "-P", "-m", module, *arguments]


def child_environment(settings: dict[str, str]) -> dict[str, str]:
    return os.environ | settings | {_PARENT: str(os.getpid())}


def when_orphaned(leave: Callable[[], object]) -> None:
    """In the child: call `leave` once the parent is gone. Windows does not tell."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        leave()

    if os.name == "posix":
        threading.Thread(target=watch, args=[int(os.environ[_PARENT])], daemon=True).start()
