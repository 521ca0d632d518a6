import gzip
import itertools
import logging
import os
import socket
import ssl
import threading
import time
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from urllib.parse import parse_qsl, urlsplit

import pytest
import trustme
from pydantic import ValidationError

from opsforecast.config.reading import ReadingOptions
from opsforecast.config.sources import NetworkSettings, Source
from opsforecast.pipeline.project import Project
from opsforecast.sources import Failure, client, fetch, power
from opsforecast.variables import INDICES
from support.projects import configure
from support.web_server import Reply, WebServer

DATA = b"date,rainfall\n2020-01-01,3\n"
MANY_KEYS = [f"{state:02}{number:03}" for state in range(1, 26) for number in range(200)]


class Clock:
    """Stands for the client's `time`, so that waiting is recorded and not done."""

    def __init__(self):
        self.now, self.waits = 1.0, []

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        self.waits += [seconds] * bool(seconds)


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    monkeypatch.setattr(client, "time", Clock())
    yield client.time
    client._HOSTS.clear()
    power._REPLIES.clear()


@pytest.fixture
def server():
    with WebServer() as server:
        yield server


@pytest.fixture
def get(server, tmp_path):
    def get(*, name="test", network=(), validators=(), today=date(2024, 5, 6), **keys):
        bases = {f"{each}_url": server.url for each in ("smn", "ghcn", "power", "index")}
        bases["psl_url"] = f"{server.url}/psl"
        source = Source(name=name, **(keys or {"url": f"{server.url}/data.csv"}))
        settings = NetworkSettings(**bases, **dict(network))
        options = {"project_folder": tmp_path, "validators": dict(validators), "today": today}
        return list(fetch(source, settings, **options))

    return get


def test_a_url_gives_its_bytes_and_the_reading_options(server, get):
    server.otherwise = Reply(gzip.compress(DATA), headers={"Content-Encoding": "gzip"})
    [download] = get(url=f"{server.url}/a/data.csv?id=1.x", dates="dmy")
    assert (download.key, download.name, download.content) == ("test", "test.csv", DATA)
    assert download.options == ReadingOptions(dates="dmy")


@pytest.mark.parametrize(
    ("source", "path"),
    [
        ({"smn": [1001]}, "/Normales_Climatologicas/Diarios/ags/dia01001.txt"),
        ({"smn": ["17004"]}, "/Normales_Climatologicas/Diarios/mor/dia17004.txt"),
        ({"smn": ["32001"]}, "/Normales_Climatologicas/Diarios/zac/dia32001.txt"),
        ({"ghcn": ["zz000012345"]}, "/ZZ000012345.dly"),
        ({"index": "oni"}, "/oni.ascii.txt"),
        ({"index": "roni"}, "/RONI.ascii.txt"),
        ({"index": "dmi"}, "/psl/timeseries/month/data/dmi.had.long.data"),
    ],
)
def test_the_address_of_each_service(server, get, source, path):
    server.replies[path] = [Reply(DATA, headers={"Content-Type": "text/html"})]
    assert get(**source)[0].content == DATA


def test_power_keeps_its_key_and_leaves_the_gauge_alone(server, get):
    server.otherwise = Reply(DATA, headers={"ETag": "1"})
    source = {"power": {"latitude": 19.5, "longitude": -99}, "station": "A"}
    [first] = get(**source)
    [second] = get(**source, today=date(2024, 5, 7), validators={first.key: first.validators})
    query = dict(parse_qsl(urlsplit(server.requests[1].path).query))
    assert first.key == second.key
    assert (query["parameters"], query["end"]) == ("ALLSKY_SFC_SW_DWN", "20240507")
    assert (query["latitude"], query["longitude"]) == ("19.5", "-99.0")
    assert "If-None-Match" not in server.requests[1].headers
    server.otherwise = Reply(b'{"messages": ["The end date is too late."]}', 422)
    assert "The end date is too late." in get(**source)[0].reason


def test_power_is_asked_once_for_a_cell_and_then_for_the_months_that_can_change(server, get):
    server.otherwise = Reply(b"Location: Latitude  19.1   Longitude -99.9 \n" + DATA)
    points = {"a": (19.1, -99.9), "b": (19.9, -99.05), "next-cell": (19.9, -98.95)}
    known = {}

    def night(today, **keys):
        server.requests.clear()
        for name, (north, east) in points.items():
            point = {"latitude": north, "longitude": east, **keys}
            [got] = get(name=name, station=name, power=point, today=today, validators=known)
            assert f"Latitude  {north}   Longitude {east} ".encode() in got.content
            known[name] = got.validators
        return [dict(parse_qsl(urlsplit(each.path).query))["start"] for each in server.requests]

    assert night(date(2024, 3, 31)) == ["19810101"] * 2
    assert night(date(2024, 3, 31)) == ["20231101"] * 2
    # After a long stop, all that was provisional at the last download.
    assert night(date(2024, 12, 1)) == ["20231101"] * 2
    points["new"] = (19.5, -99.5)
    assert night(date(2024, 12, 2)) == ["20240801", "20240801", "19810101"]
    # Rain's grid is finer: only the two that lie 0.1 degrees apart share one of its cells.
    assert len(night(date(2024, 12, 3), variables=["rainfall"])) == 3


def test_every_index_has_an_address_and_is_read_as_itself(server, get):
    server.otherwise = Reply(DATA)
    names = [index.name for index in INDICES]
    assert [get(index=name)[0].options.variable for name in names] == names
    assert len({request.path for request in server.requests}) == len(names)


def test_headers_that_drip_are_given_up(get):
    def drip_headers():
        with suppress(OSError), listener.accept()[0] as line:
            line.sendall(b"HTTP/1.1 200 OK\r\nX-Slow: ")
            while not over.wait(0.02):
                line.sendall(b"a")

    over = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=drip_headers, daemon=True).start()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/a.csv"
        [failure] = get(url=url, network={"max_download_seconds": 0.2, "retries": 0})
        over.set()
    assert "still arriving" in failure.reason


def test_an_unchanged_file_is_not_sent_again(server, get):
    headers = {"ETag": '"v1"', "Last-Modified": "Mon, 06 May 2024 00:00:00 GMT"}
    server.replies["/data.csv"] = [Reply(DATA, headers=headers), Reply(status=304)]
    [first] = get()
    [second] = get(validators={first.key: first.validators})
    assert (second.content, second.validators) == (None, headers)
    assert server.requests[1].headers["If-None-Match"] == '"v1"'
    assert server.requests[1].headers["If-Modified-Since"] == headers["Last-Modified"]
    assert isinstance(get()[0], Failure)


def test_retries_back_off_and_end(server, get, clock):
    server.otherwise = Reply(status=500)
    assert get() == [Failure("test", "HTTP 500 Internal Server Error", transient=True)]
    assert clock.waits == [2, 4, 8]


@pytest.mark.parametrize(("asked", "waited"), [("30", 30), ("86400", 120), ("soon", 2), (None, 90)])
def test_retry_after_is_honoured_within_a_cap(server, get, clock, asked, waited):
    asked = asked or format_datetime(datetime.now(UTC) + timedelta(seconds=90), usegmt=True)
    server.replies["/data.csv"] = [Reply(status=429, headers={"Retry-After": asked}), Reply(DATA)]
    assert get()[0].content == DATA
    assert clock.waits == [pytest.approx(waited, rel=0.2)]


def test_the_rate_holds_across_sources(server, get, clock):
    server.otherwise = Reply(DATA)
    get(smn=["01001", "01002"], network={"requests_per_second": 0.5})
    get(index="soi")
    assert clock.waits == [2, 2]


@pytest.mark.parametrize("status", [404, 500])
def test_dead_keys_do_not_stop_the_others(server, get, status):
    server.otherwise = Reply(status=status)
    server.replies["/Normales_Climatologicas/Diarios/ags/dia01009.txt"] = [Reply(DATA)]
    *dead, alive = get(smn=MANY_KEYS[:10])
    assert {each.transient for each in dead} == {status == 500}
    assert (len(dead), alive.key, alive.content) == (9, "test: 01009", DATA)
    assert len(server.requests) == (10 if status == 404 else 16)


def test_a_dead_host_is_soon_left_alone_and_later_tried_again(server, get, clock):
    server.otherwise = Reply(status=503, headers={"Retry-After": "10"})
    assert get(smn=MANY_KEYS)[-1].reason.endswith("4995 more stations were not tried")
    assert "not tried" in get()[0].reason
    assert len(server.requests) == 11
    server.otherwise = Reply(DATA)
    clock.now += 3600
    assert [each.content for each in get(smn=MANY_KEYS[:2])] == [DATA, DATA]


def drip(pause):
    for _ in range(2000):
        yield b"1"
        time.sleep(pause)


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        (Reply(b"\xef\xbb\xbf\n<!DOCTYPE html><title>Error</title>"), "web page"),
        (Reply("<h1>Mantenimiento</h1>".encode("utf-16")), "web page"),
        (Reply(b"Warning: no database\n<html></html>"), "web page"),
        (Reply(b"\n"), "empty"),
        (Reply(DATA, headers={"Content-Length": "999"}), "cut short"),
        (Reply(DATA, headers={"Content-Encoding": "gzip"}), "damaged"),
        (Reply(itertools.repeat(b"1" * 9999)), "max_megabytes"),
        (Reply(gzip.compress(b"1" * 10**7), headers={"Content-Encoding": "gzip"}), "max_megabytes"),
        (Reply(itertools.repeat(b"1" * 9999), 302, {"Location": "/data.csv"}), "redirected"),
    ],
)
def test_what_is_never_taken_for_data(server, get, reply, reason):
    server.otherwise = reply
    assert reason in get(network={"max_megabytes": 1})[0].reason


@pytest.mark.parametrize(
    ("pause", "limit", "reasons"),
    [
        (0.01, "max_download_seconds", ["still arriving"]),
        (20, "timeout_seconds", ["stalled", "no answer"]),
    ],
)
def test_a_slow_reply_is_given_up(server, get, pause, limit, reasons):
    server.otherwise = Reply(drip(pause))
    [failure] = get(network={limit: 0.2, "retries": 0})
    assert any(reason in failure.reason for reason in reasons)


def test_certificates_are_checked(get, tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with WebServer(context) as secure:
        secure.otherwise = Reply(DATA)
        assert "network.ca_bundle" in get(url=secure.url)[0].reason
        assert get(url=secure.url, network={"ca_bundle": "ca.pem"})[0].content == DATA
        assert "does not exist" in get(url=secure.url, network={"ca_bundle": "x.pem"})[0].reason


def test_a_secret_reaches_the_server_and_nothing_else(server, get, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    url = server.url.replace("//", "//me:${TOKEN}@") + "/${TOKEN}?key=${TOKEN}"
    monkeypatch.delenv("TOKEN", raising=False)
    assert "environment variable TOKEN" in get(url=url)[0].reason
    monkeypatch.setenv("TOKEN", "hush&")
    results = get(url=url)
    server.otherwise = Reply(DATA)
    results += get(url=url)
    server.shutdown()
    server.server_close()
    results += get(url=url)
    assert server.requests[0].path == "/hush%26?key=hush%26"
    assert results[-1] == Failure("test", "no connection", transient=True)
    assert "hush" not in repr(results) + caplog.text


@pytest.mark.parametrize(
    ("path", "names"),
    [
        ("in [2]", ["b.csv", "a.txt"]),
        ("in [2]/a.txt", ["a.txt"]),
        ("**/*.csv", ["b.csv", "c.csv"]),
    ],
)
def test_local_files_come_oldest_first(get, tmp_path, path, names):
    (tmp_path / "in [2]/old").mkdir(parents=True)
    for age, name in enumerate(["b.csv", "a.txt", "old/c.csv", ".hidden", "~$a.xlsx", "d.part"]):
        (tmp_path / "in [2]" / name).write_bytes(DATA)
        os.utime(tmp_path / "in [2]" / name, (age, age))
    found = get(path=path)
    assert [each.name for each in found] == names
    assert found[0].key == f"test: in [2]/{names[0]}"
    assert "max_megabytes" in get(path=path, network={"max_megabytes": 1e-6})[0].reason


def test_a_path_with_nothing_there_is_a_failure(get):
    assert "nothing is there" in get(path="absent/*.csv")[0].reason


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "has none"),
        ({"path": "a", "index": "oni"}, "has path and index"),
        ({"url": "data.csv"}, "must start with https"),
        ({"smn": ["33001"]}, "state from 01 to 32"),
        ({"ghcn": ["../x"]}, "11 characters"),
        ({"power": {"latitude": 19, "longitude": -99}}, "needs station"),
        ({"power": {"latitude": -99, "longitude": 19}, "station": "A"}, "power.latitude"),
        ({"smn": [1001, 1002], "station": "A"}, "several stations one id"),
    ],
)
def test_a_wrong_source_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        Source(name="test", **keys)


def test_powers_recent_months_join_the_record_and_revise_it(cli, project, server):
    def reply(*days):
        header = "-BEGIN HEADER-\nLocation: Latitude 19.1 Longitude -99.9\n"
        legend = "ALLSKY_SFC_SW_DWN  Irradiance (MJ/m^2/day)\n-END HEADER-\n"
        return Reply(f"{header}{legend}YEAR,DOY,ALLSKY_SFC_SW_DWN\n{chr(10).join(days)}\n".encode())

    server.replies["/temporal/daily/point"] = [
        reply("2020,1,8.64", "2020,2,8.64", "2020,3,8.64", "2020,4,-999"),
        reply("2020,3,17.28", "2020,4,17.28"),
    ]
    sources = "".join(
        f'[[sources]]\nname = "{name}"\nstation = "{name}"\n'
        f"power = {{ latitude = {north}, longitude = -99.9 }}\n"
        for name, north in (("a", 19.1), ("b", 19.8))
    )
    configure(project, f'[network]\npower_url = "{server.url}"\n{sources}')
    assert [cli("ingest").status for _ in range(2)] == [0, 0]
    assert ["start=19810101" in request.path for request in server.requests] == [True, False]
    values = cli("export", "observations").table["value"]
    assert values.tolist() == pytest.approx([100, 100, 200, 200] * 2)
    assert Project.open(project).stations()["b"].latitude == 19.8
