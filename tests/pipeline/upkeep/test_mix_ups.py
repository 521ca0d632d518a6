"""A lake that the first release wrote, in which it merged two gauges and split others."""

import os
import shutil
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

from opsforecast.lake.rows import SCHEMA
from opsforecast.lake.shrinking import shrink
from opsforecast.lake.watch import read_break_decisions, write_break_decisions
from opsforecast.periods import Frequency
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.schema.breaks import Action, BreakDecision
from opsforecast.schema.keys import SeriesKey
from support.gauges import NORTH, SOUTH, archive, days_by_station, gauge, saved
from support.kills import left_by_kills
from support.projects import plain, snapshot, write_csv

AS_STORED = {"Cerro": 734, "Llano": 365, "Loma": 730}
AS_STORED |= dict.fromkeys(["MORELOS", "Morelos", "PINO", "Pino"], 365)


@pytest.fixture
def old(tmp_path, monkeypatch):
    fixture = Path(__file__).parents[2] / "fixtures/format-1-mix-ups.zip"
    shutil.unpack_archive(fixture, folder := tmp_path / "old")
    monkeypatch.setenv("OPSFORECAST_PROJECT", str(folder))
    return folder


def history(cli):
    return cli("export", "observations", "--history").out


def rebuilt(cli, folder):
    shutil.rmtree(folder / "data_lake/observations")
    assert cli("repair").status == 0
    return history(cli)


def test_they_are_found_and_nothing_changes_until_the_owner_acts(cli, old):
    before, then = snapshot(old), (old / "expected/observations --history.csv").read_text()
    found = cli("stations").out
    assert "'Loma' holds another gauge from south.csv: it lies 240 km away" in found
    assert "reassign Loma 'Loma (south)' --ingest 2 --ingest 3" in found
    assert "'Llano' holds another gauge, or a correction, from other.csv" in found
    assert ("reassign MORELOS Morelos" in found, "Cerro'" in found) == (True, False)
    assert before.items() <= snapshot(old).items()
    assert history(cli) == rebuilt(cli, old) == then


def test_a_later_file_goes_to_the_spelling_that_it_has(cli, old, tmp_path):
    cli(
        "ingest", saved(tmp_path / "a.csv", gauge("MORELOS", first="2003-01-01", last="2003-01-02"))
    )
    assert days_by_station(cli) == AS_STORED | {"MORELOS": 367}
    assert len(pd.read_parquet(old / "data_lake/observations").query("current")) == 3291


def test_an_archive_that_has_grown_does_not_undo_a_correction(cli, old, tmp_path):
    cli("ingest", write_csv(tmp_path / "fix.csv", plain(("PINO", "rainfall", "2001-05-05", 77.7))))
    grown = archive({"a.csv": gauge("PINO", seed=5, last="2002-01-01")})
    assert "1 values added, 0 corrected" in cli("ingest", saved(tmp_path / "both.zip", grown)).out


def test_what_is_sure_is_mended_for_good(cli, old, tmp_path):
    cli("stations", "--mend")
    mended = {"Cerro": 734, "Llano": 365, "Loma": 365, "Loma (south)": 730}
    assert days_by_station(cli) == (mended := mended | {"Morelos": 730, "Pino": 730})
    north = cli("export", "observations", "--station", "Loma").table["value"].tolist()
    assert north == [float(line.split(b",")[1]) for line in gauge("Loma").splitlines()[3:]]
    assert Project.open().stations()["Loma"].latitude == NORTH[0]
    flags = cli("export", "flags").table
    assert flags[flags["decision"] == "rejected"]["station"].tolist() == ["Loma (south)"]
    assert history(cli) == rebuilt(cli, old)

    later = gauge("Loma", SOUTH, first="2003-01-01", last="2003-01-02")
    assert cli("ingest", saved(tmp_path / "later.csv", later)).status == 0
    assert days_by_station(cli) == mended | {"Loma (south)": 732}
    assert cli("stations").out.count("reassign") == 1


def test_the_owner_parts_what_is_not_sure_and_can_take_it_back(cli, old):
    before = history(cli)
    assert cli("reassign", "Llano", "Llano 2", "--ingest", 7).status == 0
    assert days_by_station(cli) == AS_STORED | {"Llano 2": 365}
    assert "add --force" in cli("reassign", "Llano 2", "Llano").err
    assert cli("reassign", "Llano 2", "Llano", "--force").status == 0
    assert history(cli) == before


def test_an_adjustment_follows_a_new_name_and_holds_up_a_join(cli, old):
    def months(station):
        return Network(Project.open()).series(SeriesKey(station, "rainfall")).values.tolist()

    read = months("MORELOS")
    since = Frequency.MONTHLY.period_of(date(2001, 1, 1))
    doubled = BreakDecision("MORELOS", "rainfall", Action.ADJUST, "", since, None, since, factor=2)
    write_break_decisions(Project.open().lake.store, [doubled])
    assert "breaks undo --station MORELOS" in cli("reassign", "MORELOS", "Morelos").err
    assert cli("reassign", "MORELOS", "17001").status == 0
    assert months("17001") == pytest.approx([2 * value for value in read])
    assert [each.station for each in read_break_decisions(Project.open().lake.store)] == ["17001"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["Lona", "x"], "did you mean 'Loma'"),
        (["CERRO", "x"], "did you mean 'Cerro'"),
        (["Loma", "x", "--ingest", 4], "ingest 4 gave nothing of 'Loma'"),
        (["Loma", "cerro"], "only another spelling of 'Cerro'"),
        (["Loma", " "], "cannot be its new id"),
    ],
)
def test_a_wrong_reassignment_is_refused(cli, old, words, message):
    assert message in cli("reassign", *words).err


@pytest.mark.skipif(os.name != "posix", reason="copies files that are held open")
def test_a_kill_at_any_step_of_shrinking_loses_nothing(old, tmp_path):
    plain_schema = pa.schema((f.name, getattr(f.type, "value_type", f.type)) for f in SCHEMA)

    def held(lake):
        rows = (lake.observations.rows(each) for each in lake.observations.partitions())
        originals = map(lake.originals.content, lake.originals.log())
        return list(originals), [table.cast(plain_schema) for table in rows]

    def files(lake):
        return {path for path in lake.store.find("[a-z]*/**/*") if lake.store.exists(path)}

    lake = Project.open(old).lake
    before, unshrunk = held(lake), files(lake)
    with left_by_kills(old, tmp_path) as left:
        assert not shrink(lake.store)
    assert len(left) > 30
    assert files(lake) != unshrunk
    lakes = [Project.open(folder).lake for folder in left]
    assert all(held(killed) == before for killed in lakes)
    for killed in lakes[::5]:
        assert not shrink(killed.store)
        assert files(killed) == files(lake)


def test_it_shrinks_and_gives_every_original_back(cli, old, tmp_path):
    paths = sorted(old.glob("data_lake/originals/*/*/*-*"), key=lambda path: int(path.parent.name))
    originals, before = [path.read_bytes() for path in paths], history(cli)
    assert cli("shrink").status == 0
    assert [path.exists() for path in paths[-3:]] == [False, False, True]
    assert (old / "data_lake/format.json").read_text() == '{"format": 3}'
    for number, original in enumerate(originals, 1):
        cli("original", number, "--out", tmp_path / "back")
        assert (tmp_path / "back").read_bytes() == original
    assert history(cli) == before
    shutil.rmtree(old / "data_lake/ingests")
    assert rebuilt(cli, old) == before
