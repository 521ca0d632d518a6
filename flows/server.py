"""A Prefect server as a child process, for `serve` and for a run by hand.

Prefect's own temporary server has no password, and stays behind when the command is killed.
"""

import ipaddress
import os
import secrets
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import requests

from opsforecast.errors import ConfigError, OpsForecastError
from opsforecast.flows.environment import set_unless_set
from opsforecast.processes import child_command, child_environment, out_of_reach_of_ctrl_c

SERVER_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
_START_SECONDS = 300  # a new database takes half a minute on an idle machine
_STOP_SECONDS = 20
_MOST_LOG_BYTES = 5_000_000


@dataclass(frozen=True)
class Server:
    process: subprocess.Popen[bytes]
    url: str
    log: Path

    def has_ended(self) -> bool:
        return self.process.poll() is not None

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not is_healthy(f"{self.url}/api"):
            if self.has_ended() or time.monotonic() > deadline:
                raise OpsForecastError(f"the Prefect server did not start; see {self.log}")
            time.sleep(0.05)

    def trim_log(self) -> None:
        """Keep the log, and the one before it, from growing for as long as the server runs."""
        if self.log.stat().st_size > _MOST_LOG_BYTES:
            shutil.copyfile(self.log, self.log.with_suffix(".old.log"))
            os.truncate(self.log, 0)


def is_healthy(api_url: str) -> bool:
    with requests.Session() as session:
        session.trust_env = False  # a proxy has no way to this machine's loopback
        try:
            return session.get(f"{api_url}/health", timeout=5).ok
        except requests.RequestException:
            return False


def join_served(home: Path) -> bool:
    """Use the server of a `serve` that is running on this project, if there is one."""
    note = home / "api-url"
    if not note.exists() or not is_healthy(url := note.read_text()):
        return False
    _connect(url, os.environ.get(SERVER_PASSWORD, ""))
    return True


@contextmanager
def lasting_server(home: Path, host: str, port: int) -> Iterator[Server]:
    """The server with its UI and its scheduler."""
    password = os.environ.get(SERVER_PASSWORD, "")
    if not _is_loopback(host) and not password.partition(":")[2]:
        raise ConfigError(
            f"listening on {host} would let anyone on the network run code here; "
            f"set {SERVER_PASSWORD} to USER:PASSWORD first"
        )
    url = _url(host, _free_port(host, port))
    # By default any web page open in the operator's browser may call the API.
    set_unless_set({"PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": url, "PREFECT_UI_API_URL": "/api"})
    # The UI's files are copied before use, by default into a package that only root may write to.
    set_unless_set({"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui")})
    with _running(
        home / "server.log", url, password, "--host", host, "--port", str(port)
    ) as server:
        server.wait_until_ready()
        (home / "api-url").write_text(f"{url}/api")
        try:
            yield server
        finally:
            (home / "api-url").unlink(missing_ok=True)


@contextmanager
def temporary_server(home: Path) -> Iterator[Server]:
    """A server for one command. It is still starting, so that the caller can import meanwhile."""
    port = _free_port("127.0.0.1", 0)
    options = ["--port", str(port), "--for-one-run"]
    password = f"opsforecast:{secrets.token_urlsafe()}"
    with _running(home / "run.log", _url("127.0.0.1", port), password, *options) as server:
        yield server


@contextmanager
def _running(log: Path, url: str, password: str, *options: str) -> Iterator[Server]:
    _connect(f"{url}/api", password)
    log.write_bytes(b"")
    with log.open("ab") as output:  # appending, so that it can be emptied under the server
        process = subprocess.Popen(
            child_command("opsforecast.flows.server_process", *options),
            env=child_environment({SERVER_PASSWORD: password} if password else {}),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            **out_of_reach_of_ctrl_c(),  # on Ctrl-C its clients must stop before it does
        )
    try:
        yield Server(process, url, log)
    finally:
        process.terminate()
        try:
            process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()


def _connect(api_url: str, password: str) -> None:
    os.environ["PREFECT_API_URL"] = api_url
    if password:
        os.environ["PREFECT_API_AUTH_STRING"] = password
    direct = [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), urlsplit(api_url).hostname]
    os.environ["no_proxy"] = ",".join(filter(None, direct))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _free_port(host: str, port: int) -> int:
    """`port` if it is free; for 0, any that is."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError) as error:
        raise ConfigError(
            f"cannot listen on {host}:{port} ({error}); try another --port"
        ) from error


def _url(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
