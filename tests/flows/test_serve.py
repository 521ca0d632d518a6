import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pytest

from opsforecast.flows.server import Server
from support.browser import chromium
from support.prefect_api import PrefectApi, free_port
from support.projects import QUICK, configure, finish, rainfall, start, wait_for, write_csv

OPERATOR = '[alerts]\nrecipients = ["operator@example.org"]\n'
APPROVAL = '[[bulletins]]\nrecipients = ["ana@example.org"]\napproval = true\n'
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


def unprivileged(project):
    """What to put before a command, so that of all files it may change only the project's."""
    if os.geteuid():
        return []
    # It may still read anything, since Python and pytest's folders may be root's alone.
    prefix = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
    prefix += ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
    if not shutil.which("setpriv") or subprocess.run([*prefix, "true"], check=False).returncode:
        return []
    for path in [project, *project.rglob("*")]:
        os.chown(path, 65534, 65534)
    return prefix


def rerun_from_the_form(api, deployment, station):
    """Also checks that the run's table of forecasts shows. Returns the run."""
    site = api.url.removesuffix("/api")
    with chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(180_000)
        page.route(lambda url: not url.startswith(site), lambda route: route.abort())
        page.goto(f"{site}/v2/deployments/deployment/{deployment['id']}/run")
        page.locator("input[type=password]").fill(":".join(api.session.auth))
        page.keyboard.press("Enter")
        page.get_by_role("tabpanel", name="str").get_by_role("textbox").fill(station)
        page.wait_for_timeout(1000)  # the form takes its value after a pause
        with page.expect_response(lambda reply: "create_flow_run" in reply.url) as submitted:
            page.get_by_role("button", name="Submit").click()
        run = submitted.value.json()
        page.goto("about:blank")
        run = api.ended(run)
        found = api.post("artifacts/filter", flow_runs={"id": {"any_": [run["id"]]}})
        table = next(each for each in found if each["key"] == "forecasts")
        page.goto(f"{site}/v2/artifacts/artifact/{table['id']}")
        page.get_by_role("row").filter(has_text=station).filter(has_text="2000-03").wait_for()
    return run


def count_in_prefect(project, *tables):
    with closing(sqlite3.connect(project / ".prefect/prefect.db")) as database:
        return [database.execute(f"SELECT count(*) FROM {each}").fetchone()[0] for each in tables]


def test_the_log_of_a_running_server_is_trimmed(tmp_path):
    server = Server(None, "", log := tmp_path / "server.log")
    with log.open("ab", buffering=0) as output:
        for _ in range(11):
            output.write(bytes(2_000_000))
            server.trim_log()
    sizes = {path.name: path.stat().st_size for path in tmp_path.iterdir()}
    assert sizes == {"server.log": 4_000_000, "server.old.log": 6_000_000}


def test_serve_refuses_the_network_without_a_password(project):
    reply = finish(start("serve", "--host", "0.0.0.0"))
    assert reply.status == 1
    assert "set PREFECT_SERVER_API_AUTH_STRING" in reply.err


@pytest.mark.skipif(sys.platform == "win32", reason="uses signals")
def test_serve_runs_what_is_asked_reports_a_crash_and_stops_cleanly(
    cli, project, tmp_path, mail_server, monkeypatch
):
    configure(project, QUICK + OPERATOR + SCHEDULE + APPROVAL + mail_server.toml)
    cli("ingest", write_csv(tmp_path / "a.csv", rainfall("10384")))
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", "ana:not-a-real-password")
    monkeypatch.setenv("PREFECT_RUNNER_POLL_FREQUENCY", "1")
    api = PrefectApi(free_port(), ("ana", "not-a-real-password"))
    log = (tmp_path / "serve.log").open("w")
    command = [*unprivileged(project), sys.executable, "-m", "opsforecast", "serve"]
    options = {"stdout": log, "stderr": log, "env": os.environ | {"HOME": str(project)}}
    process = subprocess.Popen([*command, "--port", str(api.port)], **options)
    with log, stopped_afterwards(process) as serve:
        api.once_ready()
        deployments = wait_for(lambda: len(found := api.deployments()) == 4 and found, every=0.5)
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

        # Prefect's command line sends an id that looks like a number as one.
        rerun = api.ended(api.trigger(deployments["rerun"], station=10384, issue="2000-01"))
        assert (rerun["name"], rerun["state_type"]) == ("Rerun of 10384", "COMPLETED")
        wait_for(lambda: "Refit 10384 rainfall" in api.task_names(rerun), every=0.5)

        again = rerun_from_the_form(api, deployments["rerun"], "10384")
        assert (again["parameters"]["station"], again["state_type"]) == ("10384", "COMPLETED")
        assert "ana@example.org" not in mail_server.recipients
        # A rerun asks for no approval, so the issue must be named.
        approval = api.ended(api.trigger(deployments["approve"], issue="2000-01"))
        assert approval["state_type"] == "COMPLETED"
        assert "ana@example.org" in mail_server.recipients

        assert finish(start("run", "--issue", "2000-01")).status == 0
        assert len(api.runs(project)) == 5  # the run by hand shows in the same UI

        serve.terminate()
        assert finish(serve).status == 0
    assert not api.is_up()
    assert "Traceback" not in (tmp_path / "serve.log").read_text()

    # Even the brief server of a run by hand drops old runs.
    with closing(sqlite3.connect(project / ".prefect/prefect.db")) as database, database:
        database.execute("UPDATE flow_run SET end_time = datetime(end_time, '-91 days')")
    ended, orphans = "flow_run WHERE end_time", "WHERE flow_run_id NOT IN (SELECT id FROM flow_run)"
    assert count_in_prefect(project, ended) == [5]
    assert finish(start("run", "--nightly", "--no-send")).status == 0
    assert count_in_prefect(project, ended, f"log {orphans}", f"artifact {orphans}") == [1, 0, 0]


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
