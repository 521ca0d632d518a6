"""A real Prefect server on loopback, and what its UI would show."""

import json
import socket
import subprocess

import pytest
import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry

from opsforecast.processes import child_command, child_environment
from support.projects import wait_for


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class PrefectApi:
    def __init__(self, port, login=None):
        self.port, self.url = port, f"http://127.0.0.1:{port}/api"
        self.session = requests.Session()
        self.session.trust_env, self.session.auth = False, login
        # The server drops a connection unannounced after a 503 or five idle seconds, and a request
        # that reuses it just then is reset.
        self.session.headers["Connection"] = "close"
        # A busy database answers 503, which Prefect's own clients also take as "ask again".
        again = Retry(
            connect=0, read=0, allowed_methods=None, status_forcelist=[503], backoff_factor=0.2
        )
        self.session.mount("http://", HTTPAdapter(max_retries=again))

    def is_up(self):
        try:
            return self.session.get(f"{self.url}/health", timeout=10).ok
        except requests.RequestException:
            return False

    def once_ready(self):
        wait_for(self.is_up, seconds=300, every=0.3)
        return self

    def post(self, path, **body):
        reply = self.session.post(f"{self.url}/{path}", json=body, timeout=60)
        reply.raise_for_status()
        return reply.json()

    def runs(self, project):
        """The project's runs that have started, oldest first."""
        runs = self.post("flow_runs/filter", sort="START_TIME_ASC")
        return [
            r for r in runs if r["parameters"].get("project") == str(project) and r["start_time"]
        ]

    def deployments(self):
        """By the name of their flow."""
        flows = {flow["id"]: flow["name"] for flow in self.post("flows/filter")}
        return {flows[each["flow_id"]]: each for each in self.post("deployments/filter")}

    def trigger(self, deployment, **parameters):
        return self.post(f"deployments/{deployment['id']}/create_flow_run", parameters=parameters)

    def ended(self, run):
        """The run once it has reached a final state."""

        def final():
            now = self.session.get(f"{self.url}/flow_runs/{run['id']}", timeout=60).json()
            return now["state_type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") and now

        return wait_for(final, seconds=300, every=0.5)

    def tables(self, run):
        found = self.post("artifacts/filter", flow_runs={"id": {"any_": [run["id"]]}})
        return {each["key"]: json.loads(each["data"]) for each in found if each["type"] == "table"}

    def task_names(self, run):
        return {
            t["name"]
            for t in self.post("task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
        }

    def logs(self, run):
        return self.post("logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})

    def events(self, name):
        return self.post("events/filter", filter={"event": {"name": [name]}})["events"]


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    home, port = tmp_path_factory.mktemp("prefect-home"), free_port()
    command = child_command(
        "opsforecast.flows.server_process", "--port", str(port), "--for-one-run"
    )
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
