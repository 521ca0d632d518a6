"""Flows run as users start them, in processes of their own, against a real Prefect server."""

import os
import subprocess

import pytest

from support.prefect_api import PrefectApi, free_port
from support.projects import finish, rainfall, start, write_csv


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    from opsforecast.processes import child_command, child_environment

    home, port = tmp_path_factory.mktemp("prefect-home"), free_port()
    command = child_command("opsforecast.flows.server", "--port", str(port), "--no-ui")
    environment = child_environment({"PREFECT_HOME": str(home)})
    environment.pop("PREFECT_API_URL", None)
    with (home / "server.log").open("w") as log:
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        yield PrefectApi(port).once_ready()
    finally:
        process.terminate()
        process.wait(60)


@pytest.fixture
def prefect(prefect_server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", prefect_server.url)
    return prefect_server


@pytest.fixture(autouse=True)
def _no_foreign_server(monkeypatch):
    for name in ("PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_HOME"):
        if name in os.environ:
            monkeypatch.delenv(name)


@pytest.fixture
def run(prefect, project):
    return lambda *words, **options: finish(start("run", *words, **options))


@pytest.fixture
def stations(cli, project, tmp_path):
    """Three stations with data to December 1999."""
    names = ("01001", "south", "far")
    tables = [rainfall(name, seed=seed) for seed, name in enumerate(names)]
    assert cli("ingest", write_csv(tmp_path / "stations.csv", *tables)).status == 0
    return names
