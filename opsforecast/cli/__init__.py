"""The `opsforecast` command. Each command imports what it needs when called, so help is quick."""

import importlib
import sys

from cyclopts import App, CycloptsError

from opsforecast.errors import OpsForecastError

COMMANDS = ("inspect", "fit", "analyze")


def _app() -> App:
    app = App(name="opsforecast", result_action="return_value")
    for name in COMMANDS:
        if name in sys.argv[1:2]:
            app.command(getattr(importlib.import_module(f"opsforecast.cli.{name}"), name))
    return app


def main() -> int:
    try:
        return int(_app()(exit_on_error=False) or 0)
    except CycloptsError:
        return 2
    except OpsForecastError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
