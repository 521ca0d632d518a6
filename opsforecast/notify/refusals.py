"""What a mail server's refusal means, and whose fault it is."""

import os
import re
import smtplib
import ssl

from opsforecast.errors import DeliveryError
from opsforecast.notify.mail import one_line

USER_VARIABLE = "OPSFORECAST_SMTP_USER"
PASSWORD_VARIABLE = "OPSFORECAST_SMTP_PASSWORD"

_LOGIN_REQUIRED, _TOO_LARGE = 530, 552
# Postfix and Exim put off every objection to the sender, or to its machine, until RCPT.
_OF_SENDER = re.compile(r"(?i)sender|send ?as|client host|\bhelo\b|\b[45]\.1\.[78]\b")
_OF_POLICY = re.compile(r"(?i)\b5\.7\.\d|relay")
_NO_MAILBOX = re.compile(
    r"(?i)\b5\.(1\.([1236]|10)|2\.1)\b|user|recipient|mailbox|account|unroute?able"
)
_NO_PASSWORDS = re.compile(r"\b5\.7\.(9|30|139)\b")


class RefusedError(DeliveryError):
    """One mail did not reach one recipient; others still may."""

    def __init__(self, reason: str, *, final: bool = False, of_sender: bool = False) -> None:
        super().__init__(reason)
        self.final = final
        self.of_sender = of_sender


def refusal(error: OSError, sender: str, recipient: str) -> DeliveryError:
    if isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code != _TOO_LARGE:
        return DeliveryError(_sender_refused(error.smtp_code, error.smtp_error))
    if not isinstance(error, smtplib.SMTPRecipientsRefused):
        return RefusedError(explain(error))
    code, text = error.recipients[recipient]
    # Less the recipient's address, which may hold any word.
    words = text.decode(errors="replace").lower().replace(recipient.lower(), "")
    if code == _LOGIN_REQUIRED or _OF_SENDER.search(words) or f"<{sender.lower()}>" in words:
        return RefusedError(_sender_refused(code, text), of_sender=True)
    # A policy, such as one against relaying, may be changed; a mailbox will not appear.
    no_mailbox = code in (501, 550, 551, 553) and bool(_NO_MAILBOX.search(words))
    return RefusedError(_reply(code, text), final=no_mailbox and not _OF_POLICY.search(words))


def _sender_refused(code: int, text: bytes) -> str:
    return (
        f"the mail server refused the sender ({_reply(code, text)}): "
        "check mail.sender and the login"
    )


def explain(error: Exception) -> str:
    match error:
        case smtplib.SMTPAuthenticationError(smtp_code=code, smtp_error=text):
            said = _reply(code, text)
            if _NO_PASSWORDS.search(said) and os.environ.get(PASSWORD_VARIABLE):
                return f"login refused ({code}), use an app password or mail.token_url: {said}"
            return f"login refused ({code}), check {USER_VARIABLE} and its secret: {said}"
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
