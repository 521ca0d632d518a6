import json
import logging

import pytest

from opsforecast.errors import DeliveryError
from opsforecast.notify import Mail, channel_count, check_channels, send_heartbeat, send_to_channels
from support.web_server import Reply, WebServer


@pytest.fixture
def server(monkeypatch, caplog):
    caplog.set_level(1)
    monkeypatch.delenv("OPSFORECAST_ALERT_URLS", raising=False)
    monkeypatch.delenv("OPSFORECAST_HEARTBEAT_URL", raising=False)
    with WebServer() as server:
        yield server
    assert not [record for record in caplog.get_records("call") if "hush" in record.getMessage()]


def test_nothing_is_called_unless_it_is_set(server):
    assert channel_count() == 0
    assert send_to_channels(Mail("a", "b")) == []
    assert send_heartbeat(ok=True) is None


def test_a_failing_channel_is_named_without_its_secret_and_the_rest_go_on(server, monkeypatch):
    hook = server.url.replace("http", "json")
    urls = f"{hook}/hush-dead, nonsense://hush\n{hook}/hush"
    monkeypatch.setenv("OPSFORECAST_ALERT_URLS", urls)
    server.replies["/hush"] = [Reply()]
    assert channel_count() == 3
    with pytest.raises(DeliveryError, match="address 2 of"):
        check_channels()
    assert send_to_channels(Mail("Alerts", "a < b\n" * 10_000)) == [
        "address 1 of OPSFORECAST_ALERT_URLS (JSON) did not take the alert",
        "address 2 of OPSFORECAST_ALERT_URLS is not one that Apprise knows",
    ]
    received = json.loads(server.requests[-1].body)
    assert received["title"] == "Alerts"
    assert received["message"].startswith("a < b")
    assert received["message"].endswith("opsforecast export alerts")


def test_the_libraries_log_again_afterwards(server, monkeypatch, caplog):
    monkeypatch.setenv("OPSFORECAST_HEARTBEAT_URL", server.url)
    send_heartbeat(ok=True)
    logging.getLogger("urllib3.connectionpool").error("heard")
    assert "heard" in caplog.text


def test_the_heartbeat_tells_success_from_failure(server, monkeypatch):
    monkeypatch.setenv("OPSFORECAST_HEARTBEAT_URL", f"{server.url}/hush?a=1")
    server.replies["/hush"] = [Reply(), Reply(status=500)]
    assert [send_heartbeat(ok=True), send_heartbeat(ok=False)] == [None, None]
    assert [request.path for request in server.requests] == ["/hush?a=1", "/hush/fail?a=1"]
    assert send_heartbeat(ok=True).endswith("URL failed: HTTP 500")
    server.shutdown()
    server.server_close()
    assert send_heartbeat(ok=True).endswith("URL failed: no connection")
