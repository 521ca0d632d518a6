import os

import pytest

# Tests run side by side, and small matrices gain nothing from threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")

pytest_plugins = ["support.smtp", "support.prefect_api"]


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""
    from opsforecast.cli import main
    from support.projects import Reply

    def run(*words):
        capsys.readouterr()
        status = main([str(word) for word in words])
        return Reply(status, *capsys.readouterr())

    return run


@pytest.fixture
def project(tmp_path, monkeypatch):
    """An empty project's folder, which commands use by default."""
    from support.projects import make_project

    folder = make_project(tmp_path / "project")
    monkeypatch.setenv("OPSFORECAST_PROJECT", str(folder))
    return folder
