"""The `opsforecast` command. Each command imports what it needs when called, so help is quick."""

import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter

from opsforecast.errors import OpsForecastError

# Each command is the function of its name in this module, in the order of the help page.
COMMANDS = {
    "demo": "setup",
    "init": "setup",
    "inspect": "inspect",
    "ingest": "ingest",
    "run": "run",
    "serve": "serve",
    "status": "status",
    "outlook": "outlook",
    "export": "export",
    "bulletin": "bulletin",
    "approve": "bulletin",
    "withdraw": "bulletin",
    "fit": "fit",
    "hindcast": "hindcast",
    "analyze": "analyze",
    "accept": "ingest",
    "reject": "ingest",
    "undo": "ingest",
    "breaks": "breaks",
    "stations": "stations",
    "reassign": "stations",
    "forget": "forget",
    "doctor": "maintenance",
    "repair": "maintenance",
    "shrink": "maintenance",
    "original": "maintenance",
}
_INTERRUPTED = 130


def _app() -> App:
    app = App(
        name="opsforecast",
        help="Scheduled forecasts of monthly rainfall and solar radiation from station records.",
        default_parameter=Parameter(negative=()),
        result_action="return_value",
    )
    for place, (name, module) in enumerate(COMMANDS.items()):
        function = getattr(importlib.import_module(f"{__name__}.{module}"), name)
        app.command(function, sort_key=place)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 something was refused or failed, 2 wrong usage."""
    _prepare_streams()
    # Small matrices gain nothing from threads, and the same arithmetic gives the same digits.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        status = _app()(arguments, exit_on_error=False)
        sys.stdout.flush()
    except CycloptsError:
        return 2
    except BrokenPipeError:  # as in `export | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (OpsForecastError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    return int(status or 0)


def _prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    progress = logging.getLogger("opsforecast")
    progress.handlers = [logging.StreamHandler()]
    progress.setLevel(logging.INFO)
    progress.propagate = False
