import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from distributed import Client

from support.prefect_api import free_port
from support.projects import QUICK, configure


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes, which know nothing of the project's folder."""
    address = f"tcp://127.0.0.1:{free_port()}"
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", address.rpartition(":")[2], *quiet],
        *[["worker", address, "--nthreads", "1", *quiet]] * 2,
    ]
    (home := tmp_path / "cluster").mkdir()
    with (home / "log").open("w") as log:
        processes = [
            subprocess.Popen(
                [sys.executable, "-m", "dask", *words],
                cwd=home,
                env=os.environ | {"PREFECT_HOME": str(home), "OPSFORECAST_PROJECT": ""},
                stdout=log,
                stderr=log,
            )
            for words in commands
        ]
    try:
        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            yield client
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait(60)


def test_a_cluster_gives_the_same_results(cli, run, project, stations, cluster, tmp_path):
    local = shutil.copytree(project, tmp_path / "local")
    settings = QUICK.replace("workers = 1", f'dask_address = "{cluster.scheduler.address}"')
    configure(project, settings)
    for folder in (project, local):
        assert (reply := run("--issue", "2000-01", "--project", folder)).status == 0, reply.err
    done = cluster.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) >= len(stations)
    assert min(done.values()) >= 1
    for table in ("forecasts", "checks", "skill"):
        ours, theirs = (cli("export", table, "--project", each).table for each in (local, project))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
