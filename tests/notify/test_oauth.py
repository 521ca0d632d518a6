import json
from urllib.parse import parse_qsl

import pytest
from pydantic import ValidationError

from opsforecast.config.notify import MailSettings
from opsforecast.errors import DeliveryError
from opsforecast.notify import Delivery, Mail, Outbox, check_mail
from support.web_server import Reply, WebServer


def granted(**fields):
    return Reply(json.dumps(fields).encode())


@pytest.fixture
def issuer():
    with WebServer() as server:
        yield server


@pytest.fixture
def settings(mail_server, issuer, tmp_path, monkeypatch):
    monkeypatch.delenv("OPSFORECAST_SMTP_PASSWORD")
    monkeypatch.setenv("OPSFORECAST_SMTP_CLIENT_SECRET", "not-a-real-secret")
    oauth = {"token_url": f"{issuer.url}/token", "client_id": "ours", "scope": "send"}
    oauth["token_folder"] = str(tmp_path / "tokens")
    return MailSettings(**mail_server.settings.model_dump() | oauth)


def forms(issuer):
    return [dict(parse_qsl(request.body.decode())) for request in issuer.requests]


def test_each_login_refreshes_the_token_and_keeps_the_next_refresh_token(
    mail_server, issuer, settings, tmp_path, monkeypatch
):
    monkeypatch.setenv("OPSFORECAST_SMTP_REFRESH_TOKEN", "r0")
    issuer.replies["/token"] = [granted(access_token=f"a{n}", refresh_token=f"r{n}") for n in "123"]
    mail_server.tokens = {"a1", "a2", "a3"}
    for key in "xy":
        outbox = Outbox(tmp_path / "outbox", settings)
        outbox.post(key, Mail("s", "t"), ["ana@example.org", "luis@example.org"])
        assert outbox.deliver() == Delivery(sent=1)
    monkeypatch.setenv("OPSFORECAST_SMTP_REFRESH_TOKEN", "new")
    check_mail(settings)
    assert [form["refresh_token"] for form in forms(issuer)] == ["r0", "r1", "new"]
    assert {path.stat().st_mode & 0o077 for path in (tmp_path / "tokens").iterdir()} == {0}


def test_an_application_logs_in_as_itself(mail_server, issuer, settings):
    issuer.otherwise, mail_server.tokens = granted(access_token="hush-a"), {"hush-a"}
    check_mail(settings)
    secret = {"client_id": "ours", "client_secret": "not-a-real-secret"}
    assert forms(issuer) == [{"grant_type": "client_credentials", "scope": "send", **secret}]
    with pytest.raises(DeliveryError, match=r"535 5\.7\.8 Not accepted") as refused:
        check_mail(settings)
    assert "hush-a" not in str(refused.value)


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (Reply(b'{"error": "invalid_client", "error_description": "not-a-real-secret?"}', 401),
         "HTTP 401 invalid_client ***?"),
        (Reply(b"<html>"), "HTTP 200"),
    ],
)  # fmt: skip
def test_without_a_token_the_mail_waits(issuer, settings, tmp_path, reply, words):
    issuer.otherwise = reply
    (outbox := Outbox(tmp_path, settings)).post("x", Mail("s", "t"), ["ana@example.org"])
    problem = f"mail.token_url gave no token ({words})"
    assert outbox.deliver() == Delivery(waiting=1, problems=[problem])


def test_secrets_are_not_sent_in_the_clear():
    with pytest.raises(ValidationError, match="https://"):
        MailSettings(token_url="http://localhost.invalid/token", client_id="ours")
