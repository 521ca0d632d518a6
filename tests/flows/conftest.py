"""Flows run as users start them, in processes of their own, against a real Prefect server."""

import os

import pytest

from support.projects import finish, rainfall, start, write_csv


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
