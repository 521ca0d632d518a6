"""Flows run by the command, against a real Prefect server."""

import os
from unittest import mock

import pytest

from support.projects import rainfall, write_csv


@pytest.fixture(autouse=True)
def _no_foreign_server(monkeypatch):
    for name in ("PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_HOME"):
        if name in os.environ:
            monkeypatch.delenv(name)


@pytest.fixture
def run(cli, prefect, project):
    """In this process, which saves seconds of imports. `start` gives a process of its own."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    def run(*words):
        with mock.patch.dict(os.environ), temporary_settings({PREFECT_API_URL: prefect.url}):
            return cli("run", *words)

    return run


@pytest.fixture
def stations(cli, project, tmp_path):
    """Three stations with data to December 1999."""
    names = ("01001", "south", "far")
    tables = [rainfall(name, seed=seed) for seed, name in enumerate(names)]
    assert cli("ingest", write_csv(tmp_path / "stations.csv", *tables)).status == 0
    return names
