"""A real mail server on loopback."""

import base64
import socket
import ssl
from email import message_from_bytes, policy

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from opsforecast.config.notify import MailSettings

USER = "forecast-robot"
PASSWORD = "not-a-real-password"


class MailServer:
    """Keeps what it accepts in `messages`, and answers an address in `refusals` with its reply."""

    def __init__(self, folder, security="starttls", password=PASSWORD):
        self.messages, self.recipients, self.refusals = [], [], {}
        # As Postfix by default: a refused sender is told at RCPT.
        self.late_refusals, self.tokens = False, set()
        self.wrong_login = None
        self.on_message = lambda: None
        self._password, self._controller = password, None
        authority = trustme.CA()
        self._tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(self._tls)
        authority.cert_pem.write_to_path(folder / "mail-ca.pem")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.settings = MailSettings(
            host="127.0.0.1",
            port=port,
            security=security,
            sender="forecasts@example.org",
            ca_bundle=str(folder / "mail-ca.pem"),
        )
        self.environment = {"OPSFORECAST_SMTP_USER": USER, "OPSFORECAST_SMTP_PASSWORD": password}

    @property
    def toml(self):
        """The `[mail]` section that reaches this server."""
        keys = self.settings.model_dump(exclude_unset=True)
        return "[mail]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())

    def start(self):
        security = self.settings.security
        self._controller = Controller(
            self,
            hostname="127.0.0.1",
            port=self.settings.port,
            ready_timeout=30,
            ssl_context=self._tls if security == "tls" else None,
            tls_context=self._tls if security == "starttls" else None,
            auth_require_tls=security == "starttls",
            authenticator=self._authenticate,
        )
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def _authenticate(self, server, session, envelope, mechanism, login):
        right = (login.login, login.password) == (USER.encode(), self._password.encode())
        return AuthResult(success=right, handled=False, message=None if right else self.wrong_login)

    async def auth_XOAUTH2(self, server, arguments):
        """Takes one of `tokens`, once, and refuses as Gmail does."""
        login = base64.b64decode(arguments[1]).decode()
        for token in self.tokens:
            if login == f"user={USER}\1auth=Bearer {token}\1\1":
                self.tokens.remove(token)
                return AuthResult(success=True)
        await server.challenge_auth('{"status":"400"}')
        return AuthResult(
            success=False, handled=False, message=f"535 5.7.8 Not accepted: {login!r}"
        )

    async def handle_MAIL(self, server, session, envelope, address, options):
        if not session.authenticated:
            return "530 5.7.0 Authentication required"
        envelope.mail_from = address
        return "250 OK" if self.late_refusals else self.refusals.get(address, "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if envelope.mail_from in self.refusals:
            return self.refusals[envelope.mail_from]
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        self.recipients += envelope.rcpt_tos
        self.on_message()
        return "250 OK"


@pytest.fixture
def mail_server(tmp_path_factory, monkeypatch):
    """Running with STARTTLS, and with its login in the environment."""
    with MailServer(tmp_path_factory.mktemp("mail-server")) as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server
