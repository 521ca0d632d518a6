"""Real processes that are killed, hung, doubled or left without disk."""

import random
import shutil
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

from opsforecast.pipeline.issuing import batches
from opsforecast.pipeline.workers import call_isolated
from support.projects import (
    QUICK,
    configure,
    finish,
    rainfall,
    snapshot,
    start,
    wait_for,
    write_csv,
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals and mounts")

ISSUE = ("--issue", "2000-01")
READER = '[[bulletins]]\nrecipients = ["ana@example.org"]\n'


def read_every_file(project):
    """As an outside reader would; half a file raises."""
    return [pd.read_parquet(path) for path in project.glob("data_lake/**/*.parquet")]


def fitting_process(command):
    def find():
        children = psutil.Process(command.pid).children()
        return next((c for c in children if "opsforecast.pipeline.workers" in c.cmdline()), None)

    return wait_for(find, every=0.02)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_ingest_killed_at_random_points_stores_each_file_whole(cli, project, tmp_path):
    files = [
        write_csv(tmp_path / f"{n}.csv", *(rainfall(f"{n}-{m}", "1995-01") for m in range(5)))
        for n in range(12)
    ]
    chance, counts, statuses = random.Random(1), [], []

    def has_written():
        return list(project.glob("data_lake/.staging/*.part")) or command.poll() is not None

    # Files are stored in batches, so each try needs new ones to have something to write.
    for given in (3, 6, 9, 12):
        command = start("ingest", *files[:given])
        wait_for(has_written, every=0.002)
        time.sleep(chance.uniform(0, 0.02))
        command.kill()
        command.communicate()
        statuses.append(command.returncode)
        read_every_file(project)
        counts.append(len(cli("export", "observations").table))
        shutil.rmtree(project / "data_lake/.staging", ignore_errors=True)
    assert counts == sorted(counts)
    assert all(count % (5 * 60) == 0 for count in counts)
    assert any(statuses)  # some try was really cut short
    assert cli("ingest", *files).status == 0
    assert len(cli("export", "observations", "--history").table) == 12 * 5 * 60


def test_a_killed_monthly_run_shows_as_crashed_and_the_next_finishes_the_job(
    cli, run, project, stations, prefect, mail_server
):
    configure(project, QUICK + READER + mail_server.toml)
    observations, chance = snapshot(project / "data_lake/observations"), random.Random(2)
    for sign in ("data_lake/hindcasts/*", "data_lake/forecasts/*", "bulletins/2000-01/*.pdf"):
        command = start("run", *ISSUE)
        wait_for(lambda sign=sign: list(project.glob(sign)), every=0.002)
        time.sleep(chance.uniform(0, 0.02))
        children = psutil.Process(command.pid).children(recursive=True)
        command.kill()
        command.communicate()
        wait_for(lambda children=children: all(map(is_gone, children)))
        read_every_file(project)
        assert cli("status").status == 0
    assert run(*ISSUE).status == 0
    assert [each["state_type"] for each in prefect.runs(project)] == [*["CRASHED"] * 3, "COMPLETED"]
    assert cli("export", "alerts").table["kind"].tolist() == ["run_crashed"]
    assert cli("export", "forecasts").table["revision"].tolist() == [1] * 36
    assert snapshot(project / "data_lake/observations") == observations
    assert mail_server.recipients == ["ana@example.org"]


def test_two_runs_at_once_make_one_revision_and_one_mail(
    cli, prefect, project, stations, mail_server
):
    configure(project, QUICK + READER + mail_server.toml)
    replies = [finish(command) for command in [start("run", *ISSUE), start("run", *ISSUE)]]
    assert [reply.status for reply in replies] == [0, 0]
    assert sorted("(unchanged)" in reply.out for reply in replies) == [False, True]
    assert mail_server.recipients == ["ana@example.org"]


def test_a_run_rebuilds_a_damaged_file_and_outlives_a_worker(cli, prefect, project, stations):
    observations = snapshot(project / "data_lake/observations")
    (damaged := next(project.glob("data_lake/observations/*/far-*"))).write_bytes(b"PAR1 no more")
    command = start("run", *ISSUE)
    fitting_process(command).kill()
    assert finish(command).status == 0
    assert set(cli("export", "forecasts").table["station"]) == set(stations)
    assert damaged.name in cli("export", "alerts").table["subject"].item()
    assert snapshot(project / "data_lake/observations") == observations


def test_a_fit_that_never_ends_costs_one_series_until_its_rerun(
    cli, run, prefect, project, stations, monkeypatch
):
    def one_hangs(function, job, *more, seconds):
        assert seconds == 77
        if job.key.station == "south":
            return call_isolated(time.sleep, 3600, seconds=0.2)
        return call_isolated(function, job, *more, seconds=seconds)

    configure(project, QUICK + "seconds_per_series = 77\n")
    with monkeypatch.context() as patch:
        patch.setattr(batches, "call_isolated", one_hangs)
        assert run(*ISSUE).status == 0
    models = cli("export", "models").table
    lost = models["station"][models["reason"] == "timed_out"].item()
    assert set(cli("export", "forecasts").table["station"]) == set(stations) - {lost}
    assert prefect.runs(project)[0]["state_name"] == "Incomplete"
    assert f"--station {lost}" in cli("export", "alerts").table["command"].item()
    assert run("--station", lost).status == 0
    assert set(cli("export", "forecasts").table["station"]) == set(stations)


@pytest.fixture
def small_disk(project):
    """The project's lake on a file system of 2 MB."""
    lake = project / "data_lake"
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", lake]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("mounting a small file system needs root")
    yield lake
    subprocess.run(["umount", "--lazy", lake], check=True)


def test_a_full_disk_loses_nothing_and_is_reported(
    cli, run, project, small_disk, tmp_path, mail_server
):
    configure(project, QUICK + '[alerts]\nrecipients = ["op@example.org"]\n' + mail_server.toml)
    cli("ingest", write_csv(tmp_path / "a.csv", rainfall("a")))
    before = snapshot(small_disk)
    (ballast := small_disk / "ballast").write_bytes(
        bytes(shutil.disk_usage(small_disk).free - 12_288)
    )
    for reply in (cli("ingest", write_csv(tmp_path / "b.csv", rainfall("b"))), run(*ISSUE)):
        assert reply.status == 1
        assert "No space left on device" in reply.err
        assert "Traceback" not in reply.err
    assert "No space left" in mail_server.messages[0].get_body(["plain"]).get_content()
    assert (run(*ISSUE).status, len(mail_server.messages)) == (1, 1)
    ballast.unlink()
    assert before.items() <= snapshot(small_disk).items()
    assert run(*ISSUE).status == 0
    assert set(cli("export", "forecasts").table["station"]) == {"a"}
    assert "Ended: failed runs" in mail_server.messages[-1].get_body(["plain"]).get_content()
