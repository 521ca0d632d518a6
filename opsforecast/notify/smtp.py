"""The conversation with the mail server."""

import base64
import ipaddress
import os
import smtplib
import ssl
from contextlib import suppress
from email.message import EmailMessage

from opsforecast.config.notify import MailSettings
from opsforecast.errors import DeliveryError
from opsforecast.notify.mail import one_line, parse_sender

USER_VARIABLE = "OPSFORECAST_SMTP_USER"
PASSWORD_VARIABLE = "OPSFORECAST_SMTP_PASSWORD"

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_NO_SUCH_MAILBOX = {501, 550, 551, 553}
_LOGIN_REQUIRED = 530


class RefusedError(DeliveryError):
    """One mail did not reach one recipient; others still may."""

    def __init__(self, reason: str, *, final: bool = False) -> None:
        super().__init__(reason)
        self.final = final


def check_mail(settings: MailSettings) -> None:
    """Connect, log in and name the sender, without sending anything."""
    server = MailServer(settings)
    try:
        server.check_sender()
    finally:
        server.close()


class MailServer:
    """Connects when first needed, and again after losing the line."""

    def __init__(self, settings: MailSettings) -> None:
        self._settings = settings
        self._sender = parse_sender(settings.sender)
        self._smtp: smtplib.SMTP | None = None

    def check_sender(self) -> None:
        try:
            code, text = self._connection().mail(self._sender.addr_spec)
        except OSError as error:
            raise DeliveryError(_explain(error)) from None
        if code != 250:
            raise _sender_refused(code, text)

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
            raise _refusal(error, recipient) from None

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
            try:
                self._smtp = _connect(settings, port)
                if settings.security == "starttls":
                    self._smtp.starttls(context=_tls(settings))
                self._smtp.ehlo_or_helo_if_needed()
                if user:
                    _log_in(self._smtp, user, password)
            except (OSError, UnicodeError, DeliveryError) as error:
                self.close()
                place = f"mail server {settings.host}:{port}"
                raise DeliveryError(f"{place}: {_explain(error)}") from None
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
        smtp.login(user, password)
        return
    # smtplib cannot send an ñ.
    token = base64.b64encode(f"\0{user}\0{password}".encode()).decode()
    code, text = smtp.docmd("AUTH", f"PLAIN {token}")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, text)


def credentials(settings: MailSettings) -> tuple[str, str]:
    """User and password, both empty for no login; refused if they would travel in the clear."""
    user, password = os.environ.get(USER_VARIABLE, ""), os.environ.get(PASSWORD_VARIABLE, "")
    if bool(user) != bool(password):
        raise DeliveryError(f"set both {USER_VARIABLE} and {PASSWORD_VARIABLE}, or neither")
    if password and settings.security == "none" and not _is_loopback(settings.host):
        raise DeliveryError('no password is sent unencrypted: set mail.security = "starttls"')
    return user, password


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _refusal(error: OSError, recipient: str) -> DeliveryError:
    if isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code != 552:  # 552: too large
        return _sender_refused(error.smtp_code, error.smtp_error)
    if not isinstance(error, smtplib.SMTPRecipientsRefused):
        return RefusedError(_explain(error))
    code, text = error.recipients[recipient]
    if code == _LOGIN_REQUIRED:
        return _sender_refused(code, text)
    # A policy, such as one against relaying, may be changed; a mailbox will not appear.
    by_policy = b"5.7." in text or b"relay" in text.lower()
    return RefusedError(_reply(code, text), final=code in _NO_SUCH_MAILBOX and not by_policy)


def _sender_refused(code: int, text: bytes) -> DeliveryError:
    return DeliveryError(
        f"the mail server refused the sender ({_reply(code, text)}): "
        f"check mail.sender, {USER_VARIABLE} and {PASSWORD_VARIABLE}"
    )


def _explain(error: Exception) -> str:
    match error:
        case smtplib.SMTPAuthenticationError(smtp_code=code):
            return f"login refused ({code}): check {USER_VARIABLE} and {PASSWORD_VARIABLE}"
        case smtplib.SMTPResponseException(smtp_code=code, smtp_error=text):
            return _reply(code, text)
        case ssl.SSLCertVerificationError(verify_message=cause):
            return f"its certificate is not trusted ({cause}): check mail.host and mail.ca_bundle"
        case ssl.SSLError() | smtplib.SMTPNotSupportedError() | smtplib.SMTPServerDisconnected():
            return f"{error} (do mail.port and mail.security suit this server?)"
        case UnicodeError():
            return "the host's name or the login has characters that cannot be sent"
    return str(error)


def _reply(code: int, text: bytes | str) -> str:
    """What the server said, less any secret that it echoes."""
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    for variable in (PASSWORD_VARIABLE, USER_VARIABLE):
        if secret := os.environ.get(variable):
            words = words.replace(secret, "***")
    return f"{code} {one_line(words)[:300]}"
