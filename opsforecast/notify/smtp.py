"""The conversation with the mail server."""

import base64
import ipaddress
import os
import smtplib
import ssl
from collections.abc import Sequence
from contextlib import closing, suppress
from email.message import EmailMessage

from opsforecast.config.notify import MailSettings
from opsforecast.errors import DeliveryError
from opsforecast.notify.mail import parse_sender
from opsforecast.notify.oauth import access_token
from opsforecast.notify.refusals import (
    PASSWORD_VARIABLE,
    USER_VARIABLE,
    RefusedError,
    explain,
    refusal,
)

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_MOST_TRIED = 50  # a longer list would look like a search for addresses
_MORE_TO_COME, _LOGGED_IN = 334, 235


def check_mail(settings: MailSettings, recipients: Sequence[str] = ()) -> None:
    """Go through all of a delivery but its content, since some servers object only at the end."""
    # One of each domain first: it is by domain that a server refuses to relay.
    domains = {each.rpartition("@")[2].lower(): each for each in recipients}
    tried = list(dict.fromkeys([*domains.values(), *recipients]))[:_MOST_TRIED]
    problems = []
    with closing(MailServer(settings)) as server:
        for recipient in tried or [parse_sender(settings.sender).addr_spec]:
            try:
                server.rehearse(recipient)
            except RefusedError as error:
                if error.of_sender:
                    raise
                problems.append(f"{recipient} ({error})")
    if problems and tried:
        raise DeliveryError(f"the mail server takes no mail for {'; '.join(problems)}")


class MailServer:
    """Connects when first needed, and again after losing the line."""

    def __init__(self, settings: MailSettings) -> None:
        self._settings = settings
        self._sender = parse_sender(settings.sender)
        self._smtp: smtplib.SMTP | None = None

    def rehearse(self, recipient: str) -> None:
        """As `send`, but nothing is sent."""
        smtp, sender = self._connection(), self._sender.addr_spec
        try:
            if (reply := smtp.mail(sender))[0] != 250:
                raise smtplib.SMTPSenderRefused(*reply, sender)
            if (reply := smtp.rcpt(recipient))[0] not in (250, 251):
                raise smtplib.SMTPRecipientsRefused({recipient: reply})
            smtp.rset()
        except smtplib.SMTPRecipientsRefused as error:
            self.close()
            raise refusal(error, sender, recipient) from None
        except OSError as error:
            raise DeliveryError(str(refusal(error, sender, recipient))) from None

    def send(self, message: EmailMessage, recipient: str) -> None:
        """Raises RefusedError if the fault may be this mail's, and DeliveryError if none can go."""
        smtp = self._connection()
        # The sender is set anew, in case a wrong one is what kept the mail waiting.
        message.replace_header("From", self._sender)
        del message["To"]
        message["To"] = recipient
        try:
            smtp.sendmail(self._sender.addr_spec, [recipient], message.as_bytes())
        except OSError as error:
            self.close()
            raise refusal(error, self._sender.addr_spec, recipient) from None

    def close(self) -> None:
        if self._smtp:
            with suppress(OSError):
                self._smtp.quit()
            self._smtp.close()
            self._smtp = None

    def _connection(self) -> smtplib.SMTP:
        settings = self._settings
        if not settings.host:
            raise DeliveryError("no mail server is configured: set mail.host")
        if not self._smtp:
            port = settings.port or _PORTS[settings.security]
            user, password = credentials(settings)
            token = settings.token_url and access_token(settings)
            try:
                self._smtp = _connect(settings, port)
                if settings.security == "starttls":
                    self._smtp.starttls(context=_tls(settings))
                self._smtp.ehlo_or_helo_if_needed()
                if token:
                    _log_in_with_token(self._smtp, user, token)
                elif user:
                    _log_in(self._smtp, user, password)
            except (OSError, UnicodeError, DeliveryError) as error:
                self.close()
                place = f"mail server {settings.host}:{port}"
                raise DeliveryError(f"{place}: {explain(error)}") from None
        return self._smtp


def _connect(settings: MailSettings, port: int) -> smtplib.SMTP:
    timeout = settings.timeout_seconds
    if settings.security == "tls":
        return smtplib.SMTP_SSL(settings.host, port, timeout=timeout, context=_tls(settings))
    return smtplib.SMTP(settings.host, port, timeout=timeout)


def _tls(settings: MailSettings) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=settings.ca_bundle or None)
    except OSError as error:
        raise DeliveryError(f"cannot use mail.ca_bundle {settings.ca_bundle}: {error}") from None


def _log_in(smtp: smtplib.SMTP, user: str, password: str) -> None:
    if (user + password).isascii():
        try:
            smtp.login(user, password)
        except smtplib.SMTPAuthenticationError as error:
            # A server may quote what it was sent.
            text = error.smtp_error if isinstance(error.smtp_error, bytes) else b""
            for sent in (f"\0{user}\0{password}", password):
                text = text.replace(base64.b64encode(sent.encode()), b"***")
            raise smtplib.SMTPAuthenticationError(error.smtp_code, text) from None
        return
    # smtplib cannot send an ñ.
    code, text = _authenticate(smtp, "PLAIN", f"\0{user}\0{password}")
    if code != _LOGGED_IN:
        raise smtplib.SMTPAuthenticationError(code, text)


def _log_in_with_token(smtp: smtplib.SMTP, user: str, token: str) -> None:
    code, text = _authenticate(smtp, "XOAUTH2", f"user={user}\1auth=Bearer {token}\1\1")
    if code == _MORE_TO_COME:  # Gmail's way to refuse: its reply follows an empty line
        code, text = smtp.docmd("")
    if code != _LOGGED_IN:
        raise smtplib.SMTPAuthenticationError(code, text.replace(token.encode(), b"***"))


def _authenticate(smtp: smtplib.SMTP, mechanism: str, login: str) -> tuple[int, bytes]:
    encoded = base64.b64encode(login.encode())
    code, text = smtp.docmd("AUTH", f"{mechanism} {encoded.decode()}")
    return code, text.replace(encoded, b"***")


def credentials(settings: MailSettings) -> tuple[str, str]:
    """User and password, both empty for no login; refused if they would travel in the clear."""
    user, password = os.environ.get(USER_VARIABLE, ""), os.environ.get(PASSWORD_VARIABLE, "")
    if settings.token_url:
        user = user or parse_sender(settings.sender).addr_spec
    elif bool(user) != bool(password):
        raise DeliveryError(f"set both {USER_VARIABLE} and {PASSWORD_VARIABLE}, or neither")
    if user and settings.security == "none" and not _is_loopback(settings.host):
        raise DeliveryError('no password is sent unencrypted: set mail.security = "starttls"')
    return user, password


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
