import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from support.prefect_api import PrefectApi, free_port
from support.projects import QUICK, configure, finish, rainfall, start, wait_for, write_csv

OPERATOR = '[alerts]\nrecipients = ["operator@example.org"]\n'
# Far from any day on which the tests run for long: only runs that a test asks for should start.
SCHEDULE = (
    '[schedule]\ntimezone = "America/Mexico_City"\nnightly = "7 3 1 1 *"\nmonthly = "9 4 2 1 *"\n'
)


@contextmanager
def stopped_afterwards(process):
    try:
        yield process
    finally:
        if process.poll() is None:
            for each in [*psutil.Process(process.pid).children(recursive=True), process]:
                each.kill()


def test_serve_refuses_the_network_without_a_password(project):
    reply = finish(start("serve", "--host", "0.0.0.0"))
    assert reply.status == 1
    assert "set PREFECT_SERVER_API_AUTH_STRING" in reply.err


@pytest.mark.skipif(sys.platform == "win32", reason="uses signals")
def test_serve_runs_what_is_asked_reports_a_crash_and_stops_cleanly(
    cli, project, tmp_path, mail_server, monkeypatch
):
    configure(project, QUICK + OPERATOR + SCHEDULE + mail_server.toml)
    cli("ingest", write_csv(tmp_path / "a.csv", rainfall("10384")))
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", "ana:not-a-real-password")
    monkeypatch.setenv("PREFECT_RUNNER_POLL_FREQUENCY", "1")
    api = PrefectApi(free_port(), ("ana", "not-a-real-password"))
    log = (tmp_path / "serve.log").open("w")
    with log, stopped_afterwards(start("serve", "--port", api.port, stderr=log)) as serve:
        api.once_ready()
        deployments = wait_for(lambda: len(found := api.deployments()) == 3 and found, every=0.5)
        schedule = deployments["nightly"]["schedules"][0]["schedule"]
        assert (schedule["cron"], schedule["timezone"]) == ("7 3 1 1 *", "America/Mexico_City")
        assert api.session.post(f"{api.url}/flows/filter", auth=("a", "b")).status_code == 401
        assert "already being served" in finish(start("serve", "--port", free_port())).err

        doomed = api.trigger(deployments["monthly"], issue="2000-01")
        wait_for((project / "data_lake/.running.json").exists, every=0.02)
        children = psutil.Process(serve.pid).children(recursive=True)
        next(each for each in children if ".run.lock" in str(each.open_files())).kill()
        assert api.ended(doomed)["state_type"] == "CRASHED"
        (digest,) = wait_for(lambda: mail_server.messages)
        assert "died before its end" in digest.get_body(["plain"]).get_content()

        # The UI's form sends an id that looks like a number as one.
        rerun = api.ended(api.trigger(deployments["rerun"], station=10384, issue="2000-01"))
        assert (rerun["name"], rerun["state_type"]) == ("Rerun of 10384", "COMPLETED")
        wait_for(lambda: "Refit 10384 rainfall" in api.task_names(rerun), every=0.5)

        assert finish(start("run", "--issue", "2000-01")).status == 0
        assert len(api.runs(project)) == 3  # the run by hand shows in the same UI

        serve.terminate()
        assert finish(serve).status == 0
    assert not api.is_up()
    assert "Traceback" not in (tmp_path / "serve.log").read_text()


def test_prefect_yaml_runs_on_a_real_worker(project, stations, prefect, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "deployments/prefect.yaml", tmp_path)
    command = [sys.executable, "-m", "prefect", "--no-prompt"]
    settings = {"PREFECT_HOME": str(tmp_path / "home"), "PREFECT_WORKER_QUERY_SECONDS": "1"}
    options = {"cwd": tmp_path, "env": os.environ | settings}
    words = ["worker", "start", "--pool", "opsforecast", "--type", "process"]
    log = (tmp_path / "worker.log").open("w")
    with log, stopped_afterwards(subprocess.Popen(command + words, stdout=log, **options)):
        wait_for(
            lambda: any(p["base_job_template"] for p in prefect.post("work_pools/filter")),
            every=0.5,
        )
        subprocess.run([*command, "deploy", "--all"], check=True, **options)
        deployments = prefect.deployments()
        assert set(deployments) == {"nightly", "monthly", "rerun"}
        ended = prefect.ended(prefect.trigger(deployments["monthly"], issue="2000-01"))
    assert ended["state_type"] == "COMPLETED"
    assert (project / "bulletins/2000-01/bulletin.pdf").exists()
