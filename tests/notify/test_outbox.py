import logging
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from email import message_from_bytes, policy

import pytest
from pydantic import ValidationError

from opsforecast.config.notify import AlertSettings, MailSettings
from opsforecast.errors import DeliveryError
from opsforecast.notify import Attachment, Delivery, Mail, Outbox, check_mail
from opsforecast.notify.smtp import credentials
from support.projects import configure
from support.smtp import PASSWORD, MailServer

PDF = bytes(range(256)) * 400
SUBJECT = "Boletín de lluvia y radiación para la región de Morelos, enero de 1990, revisión 2"
MAIL = Mail(SUBJECT, "Año\n.\nseco", "<p>Año</p>", (Attachment("año.pdf", PDF, "application/pdf"),))
ANA, BETO, CRUZ = EVERYONE = ["ana@example.org", "beto@example.org", "cruz@example.org"]


@pytest.fixture
def server(mail_server):
    return mail_server


@pytest.fixture
def outbox(server, tmp_path):
    return Outbox(tmp_path, server.settings)


def changed(server, **keys):
    return MailSettings(**server.settings.model_dump() | keys)


def stored(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


def test_each_recipient_gets_the_mail_once_and_sees_no_other(server, outbox, tmp_path):
    assert outbox.post("1990-01", MAIL, [ANA, BETO, ANA])
    assert outbox.deliver() == Delivery(sent=1)
    assert not outbox.post("1990-01", MAIL, EVERYONE)
    assert outbox.deliver() == Delivery()
    assert server.recipients == [ANA, BETO]
    first = server.messages[0]
    assert (first["To"], first["Subject"]) == (ANA, SUBJECT)
    assert BETO not in first.as_string()
    assert first.get_body(["plain"]).get_content().splitlines() == ["Año", ".", "seco"]
    assert [(a.get_filename(), a.get_content()) for a in first.iter_attachments()] == [
        ("año.pdf", PDF)
    ]
    assert len(stored(tmp_path)) < 200


def test_text_cannot_add_a_header(server, tmp_path):
    outbox = Outbox(tmp_path, changed(server, sender="Pronóstico, Morelos <p@example.org>"))
    outbox.post("../k", Mail(f"a\r\nBcc: {BETO}", ""), [ANA])
    outbox.deliver()
    assert server.recipients == [ANA]
    assert server.messages[0]["Subject"] == f"a Bcc: {BETO}"
    assert server.messages[0]["From"].addresses[0].display_name == "Pronóstico, Morelos"


def test_mail_waits_while_the_server_is_down(server, outbox):
    server.stop()
    outbox.post("a", MAIL, [ANA])
    outbox.post("b", MAIL, [BETO])
    delivery = outbox.deliver()
    assert (delivery.sent, delivery.waiting, len(delivery.problems)) == (0, 2, 1)
    server.start()
    assert outbox.deliver() == Delivery(sent=2)
    assert sorted(server.recipients) == [ANA, BETO]


def test_an_unknown_address_is_given_up_at_once(server, outbox):
    server.refusals[BETO] = "550 5.1.1 No such user"
    outbox.post("a", MAIL, EVERYONE)
    [problem] = outbox.deliver().problems
    assert f"{BETO} (given up): 550 5.1.1 No such user" in problem
    assert outbox.deliver() == Delivery()
    assert server.recipients == [ANA, CRUZ]


@pytest.mark.parametrize(
    "reply", ["451 Try later", "421 Closing", "550 5.7.1 Relaying denied", "550 No"]
)
def test_a_passing_refusal_is_retried_alone(server, outbox, reply):
    server.refusals[BETO] = reply
    outbox.post("a", MAIL, EVERYONE)
    assert [outbox.deliver().waiting for _ in range(2)] == [1, 1]
    server.refusals.clear()
    assert outbox.deliver() == Delivery(sent=1)
    assert server.recipients == [ANA, CRUZ, BETO]


def test_after_a_week_of_refusals_the_mail_is_left_to_a_person(server, outbox, monkeypatch):
    server.refusals[ANA] = "452 Mailbox full"
    outbox.post("a", MAIL, [ANA])
    outbox.deliver()
    later = time.time() + 8 * 86400
    monkeypatch.setattr(time, "time", lambda: later)
    delivery = outbox.deliver()
    assert delivery.waiting == 0
    assert str(outbox.unsent_path("a")) in delivery.problems[-1]


@pytest.mark.parametrize(
    "reply",
    [
        "550 5.1.0 <forecasts@example.org>: Sender address rejected: User unknown in relay table",
        "550 Sender verify failed",
        "553 <forecasts@example.org> is not a mailbox of this user",
    ],
)
def test_a_sender_refused_at_rcpt_costs_no_recipient(server, outbox, monkeypatch, reply):
    server.late_refusals, server.refusals["forecasts@example.org"] = True, reply
    with pytest.raises(DeliveryError, match="refused the sender"):
        check_mail(server.settings, [ANA])
    outbox.post("a", MAIL, EVERYONE)
    [problem] = outbox.deliver().problems
    assert f"refused the sender ({reply})" in problem
    later = time.time() + 30 * 86400
    monkeypatch.setattr(time, "time", lambda: later)
    assert outbox.deliver().waiting == 1
    server.refusals.clear()
    assert outbox.deliver() == Delivery(sent=1)
    assert server.recipients == EVERYONE


def test_doctor_finds_a_server_that_will_not_relay(cli, project, server):
    configure(project, f'{server.toml}[[bulletins]]\nrecipients = ["{ANA}", "sender@else.org"]\n')
    server.refusals["sender@else.org"] = "554 5.7.1 <sender@else.org>: Relay access denied"
    reply = cli("doctor")
    assert reply.status == 1
    assert "takes no mail for sender@else.org (554 5.7.1" in reply.out
    assert ANA not in reply.out
    assert server.messages == []


def test_a_refused_login_shows_the_servers_own_words(server, monkeypatch):
    server.wrong_login = "550 5.7.30 Basic authentication is not supported for Client Submission."
    monkeypatch.setenv("OPSFORECAST_SMTP_PASSWORD", "mistyped")
    with pytest.raises(DeliveryError, match=f"mail.token_url: {server.wrong_login}"):
        check_mail(server.settings)


def test_without_a_server_the_mail_is_a_file_that_is_never_sent(server, outbox, tmp_path):
    Outbox(tmp_path, MailSettings()).post("a", MAIL, [ANA])
    outbox.post("b", MAIL, [])
    assert outbox.deliver() == Delivery()
    for key in "ab":
        path = outbox.unsent_path(key)
        assert message_from_bytes(path.read_bytes(), policy=policy.default)["Subject"] == SUBJECT
        path.unlink()
        assert outbox.posted(key)
    assert not outbox.posted("c")
    assert server.messages == []


def test_a_damaged_mail_does_not_block_the_rest(server, outbox, tmp_path):
    outbox.post("a", MAIL, [ANA])
    next(tmp_path.rglob("*.eml")).write_bytes(b"\0\xff")
    outbox.post("b", MAIL, [BETO])
    delivery = outbox.deliver()
    assert (delivery.sent, delivery.waiting) == (1, 0)
    assert "damaged" in delivery.problems[0]


def test_nothing_is_sent_that_cannot_be_recorded(server, outbox, tmp_path):
    outbox.post("a", MAIL, [ANA])
    (tmp_path / "receipts").touch()
    assert "cannot use the outbox" in outbox.deliver().problems[0]
    assert server.messages == []


def test_runs_side_by_side_send_once(server, tmp_path):
    def run(_):
        outbox = Outbox(tmp_path, server.settings)
        return outbox.post("a", MAIL, EVERYONE), outbox.deliver()

    with ThreadPoolExecutor(4) as pool:
        assert sum(posted for posted, _ in pool.map(run, range(4))) == 1
    assert server.recipients == EVERYONE


def test_a_kill_loses_nothing_and_repeats_only_the_mail_in_flight(server, outbox, tmp_path):
    outbox.post("a", MAIL, EVERYONE)
    script = (
        "import sys, pathlib; from opsforecast.notify.outbox import MailSettings, Outbox;"
        "Outbox(pathlib.Path(sys.argv[1]), MailSettings.model_validate_json(sys.argv[2])).deliver()"
    )
    server.on_message = lambda: len(server.messages) == 2 and (run.kill(), run.wait())
    arguments = [sys.executable, "-c", script, tmp_path, server.settings.model_dump_json()]
    with subprocess.Popen(arguments) as run:
        assert run.wait() != 0
    assert outbox.deliver() == Delivery(sent=1)
    assert server.recipients == [ANA, BETO, BETO, CRUZ]
    assert server.messages[1]["Message-ID"] == server.messages[2]["Message-ID"]


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize("security", ["starttls", "tls", "none"])
def test_each_security_logs_in_with_any_password(tmp_path, monkeypatch, security):
    with MailServer(tmp_path, security, password="contraseña") as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        check_mail(server.settings)
        assert server.messages == []
        if security != "none":
            with pytest.raises(DeliveryError, match="certificate is not trusted"):
                check_mail(changed(server, ca_bundle=""))
        else:
            with pytest.raises(DeliveryError, match="STARTTLS"):
                check_mail(changed(server, security="starttls"))


def test_a_missing_or_wrong_login_keeps_the_mail(server, outbox, monkeypatch):
    outbox.post("a", MAIL, [ANA])
    monkeypatch.setenv("OPSFORECAST_SMTP_PASSWORD", "mistyped")
    assert "login refused (535)" in outbox.deliver().problems[0]
    monkeypatch.delenv("OPSFORECAST_SMTP_PASSWORD")
    assert "set both" in outbox.deliver().problems[0]
    monkeypatch.delenv("OPSFORECAST_SMTP_USER")
    with pytest.raises(DeliveryError, match="530"):
        check_mail(server.settings)
    assert outbox.deliver().waiting == 1


def test_the_password_is_never_shown_or_stored(server, outbox, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    server.refusals[ANA] = f"451 your password {PASSWORD} is weak"
    outbox.post("a", MAIL, [ANA])
    [problem] = outbox.deliver().problems
    ours = [record.getMessage() for record in caplog.records if record.name != "mail.log"]
    assert "is weak" in problem
    assert PASSWORD not in f"{problem} {ours} {stored(tmp_path)}"


def test_no_password_goes_unencrypted_beyond_loopback(server):
    assert credentials(changed(server, security="none"))[1] == PASSWORD
    with pytest.raises(DeliveryError, match="unencrypted"):
        credentials(changed(server, security="none", host="mail.invalid"))


@pytest.mark.parametrize("address", ["ana", "a@b.org, c@d.org", "a@b.org\nBcc: x", "peña@b.org"])
def test_a_wrong_address_is_refused(address):
    with pytest.raises(ValidationError, match="one mail address"):
        AlertSettings(recipients=[address])
    with pytest.raises(ValidationError, match="one mail address"):
        MailSettings(sender=address)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"host": "mail.invalid"}, "needs a sender"),
        ({"host": "mail.invalid:587"}, "port has its own key"),
        ({"ca_bundle": "ca.pem"}, "full path"),
    ],
)
def test_wrong_settings_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        MailSettings(**keys)
