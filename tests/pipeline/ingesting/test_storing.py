"""Many files at once, and what a kill leaves."""

import gzip
import os
import subprocess

import pytest

from opsforecast.config.reading import ReadingOptions
from opsforecast.lake.store import Store
from opsforecast.pipeline import workers
from opsforecast.pipeline.ingesting import ahead, storing
from opsforecast.pipeline.ingesting.storing import Delivery, Ingester
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.upkeep.exports import stored_observations
from support.gauges import NORTH, SOUTH, gauge
from support.kills import left_by_kills
from support.projects import make_project


def observations(project):
    tables = list(stored_observations(project, None, history=True))[1:]
    return [table.drop(columns=["ingest", "replaced_by"]).to_csv() for table in tables]


def test_two_cores_store_what_one_does_even_of_files_that_depend_on_each_other(
    tmp_path, monkeypatch
):
    files = [(f"{n}.csv", gauge(f"s{n}", NORTH, seed=n)) for n in range(7)] + [
        ("twin.csv", gauge("s6", SOUTH, seed=9)),
        ("more.csv", gauge("S6", NORTH, seed=6, last="2002-03-01")),
        ("bad.csv", b"nothing"),
        ("6.csv", gauge("s6", NORTH, seed=8, last="2001-01-20")),
        ("6.csv", gauge("s6", NORTH, seed=6)),
        ("copy.csv", gauge("s5", NORTH, seed=5)),
    ]
    deliveries = [Delivery(name, content, ReadingOptions()) for name, content in files]
    deliveries.append(Delivery(*files[4], ReadingOptions(unit={"rainfall": "cm"})))
    deliveries.append(Delivery("4b.csv", gauge("s4", NORTH, last="2001-01-05"), ReadingOptions()))
    # This process would otherwise do them all before the other has started.
    monkeypatch.setattr(ahead.Future, "cancel", lambda _: False)
    monkeypatch.setattr(storing, "_SLOW_SECONDS", 0)
    results = []
    for cores in (1, 2):
        folder = make_project(tmp_path / str(cores), f"[compute]\nworkers = {cores}")
        project = Project.open(folder)
        results.append((list(Ingester(project).add_all(deliveries)), observations(project)))
        project.lake.originals.verify()
    assert results[0] == results[1]
    outcomes = " ".join(receipt.outcome for (receipt,) in results[1][0][7:])
    assert outcomes == "refused stored refused stored stored unchanged amended stored"


def test_a_helper_started_with_the_command_is_the_one_that_works(cli, tmp_path, monkeypatch):
    project = make_project(tmp_path / "project", "[compute]\nworkers = 2")
    files = [tmp_path / f"{number}.csv" for number in range(8)]
    for number, file in enumerate(files):
        file.write_bytes(gauge(file.stem, seed=number, last="2001-01-09"))
    workers.stop_workers()
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda c, **k: started.append(c) or start(c, **k))
    monkeypatch.setattr(ahead.Future, "cancel", lambda _: False)
    monkeypatch.setattr(storing, "_SLOW_SECONDS", 1e9)
    here, prepare = [], storing.prepare
    monkeypatch.setattr(storing, "prepare", lambda *a: here.append(a) or prepare(*a))
    assert cli("ingest", *files, "--project", project).status == 0
    assert [command[-1] for command in started] == [ahead.__name__]
    assert (len(here), len(Project.open(project).stations())) == (4, 8)


def test_the_tables_of_the_whole_lake_are_not_read_again_for_each_file(project, monkeypatch):
    reads, read_bytes = [], Store.read_bytes
    monkeypatch.setattr(Store, "read_bytes", lambda s, p: reads.append(p) or read_bytes(s, p))
    monkeypatch.setattr("opsforecast.pipeline.ingesting.batch._SECONDS", 1e9)

    def reads_for(first, count):
        reads.clear()
        names = (f"s{n}" for n in range(first, first + count))
        files = (Delivery(n, gauge(n, NORTH, last="2001-01-09"), ReadingOptions()) for n in names)
        assert len(list(Ingester(Project.open(project)).add_all(files))) == count
        return sum(path.endswith(".parquet") for path in reads)

    reads_for(0, 1)
    assert reads_for(1, 2) == reads_for(3, 12)


def test_progress_is_told(cli, project, tmp_path, monkeypatch):
    monkeypatch.setattr(storing, "_PROGRESS_SECONDS", 0)
    for name in "ab":
        (tmp_path / f"{name}.csv").write_bytes(gauge(name, last="2001-01-09"))
    assert "Ingested 1 of 2 files" in cli("ingest", tmp_path / "a.csv", tmp_path / "b.csv").err


@pytest.mark.skipif(os.name != "posix", reason="copies files that are held open")
@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_a_kill_at_any_step_of_a_night_loses_nothing(project, tmp_path, packed):
    versions = [packed(gauge("a", last=f"2002-01-0{day}")) for day in (1, 2, 3)]
    nights = [Delivery("a.csv", content, ReadingOptions()) for content in versions]
    list(Ingester(Project.open(project)).add_all(nights[:2]))
    with left_by_kills(project, tmp_path) as left:
        Ingester(Project.open(project)).add(nights[2])
    whole, outcomes = observations(Project.open(project)), set()
    for killed in map(Project.open, left):
        outcomes.add(Ingester(killed).add(nights[2]).outcome)
        assert list(map(killed.lake.originals.content, killed.lake.originals.log())) == versions
        assert observations(killed) == whole
    assert outcomes == {"stored", "unchanged"}
