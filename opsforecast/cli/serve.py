"""The command that keeps a project running."""

import os
import signal
import sys
from contextlib import ExitStack

from opsforecast.cli.options import ProjectOption
from opsforecast.errors import ConfigError


def serve(*, host: str = "127.0.0.1", port: int = 4200, project: ProjectOption = None) -> None:
    """Start the Prefect server and its UI, and run the schedules until stopped.

    With PREFECT_API_URL set, that server is used and none is started.

    Parameters
    ----------
    host
        Where to listen. Beyond loopback, PREFECT_SERVER_API_AUTH_STRING must hold USER:PASSWORD.
    port
        The port of the UI and the API.
    """
    from filelock import FileLock, Timeout

    from opsforecast.flows.environment import use_project_home
    from opsforecast.flows.server import lasting_server
    from opsforecast.pipeline.project import Project
    from opsforecast.pipeline.watching.references import check_pinned_models

    opened = Project.open(project)
    check_pinned_models(opened.config)
    home = use_project_home(opened.folder)
    # Until Prefect's runner takes the signal over, it must still stop the server.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        with FileLock(home / "serve.lock", timeout=0), ExitStack() as stack:
            server = None
            if not os.environ.get("PREFECT_API_URL"):
                server = stack.enter_context(lasting_server(home, host, port))
                print(f"The Prefect UI is at {server.url}", flush=True)
            from opsforecast.flows.serving import serve_project

            serve_project(opened, server)
    except Timeout as error:
        raise ConfigError(f"{opened.folder} is already being served") from error
