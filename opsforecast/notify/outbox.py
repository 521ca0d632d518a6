"""Mail that survives a dead server or a killed run, and goes out once.

NAME.eml            for a person to open: there was no server or recipient, or it was refused
waiting/NAME.eml    to be sent, with its recipients as Bcc
receipts/NAME.json  what became of it for each recipient; all that is kept of sent mail
"""

import json
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from email import message_from_bytes
from email.message import EmailMessage
from pathlib import Path

from filelock import FileLock, Timeout

from opsforecast.config.notify import MailSettings
from opsforecast.errors import DeliveryError
from opsforecast.files import safe_name, write_atomically
from opsforecast.notify.mail import POLICY, Mail, to_message
from opsforecast.notify.refusals import RefusedError
from opsforecast.notify.smtp import MailServer

DAYS_OF_RETRYING = 7
LOCK_SECONDS = 60


@dataclass
class Delivery:
    # Mails that reached a recipient this time, and mails that some recipient still awaits.
    sent: int = 0
    waiting: int = 0
    problems: list[str] = field(default_factory=list)


@dataclass
class _Receipt:
    sent: list[str] = field(default_factory=list)
    given_up: list[str] = field(default_factory=list)
    # When each recipient was first refused, in seconds since 1970.
    refused_since: dict[str, float] = field(default_factory=dict)

    def pending(self, recipients: Sequence[str]) -> list[str]:
        return [each for each in recipients if each not in self.sent + self.given_up]


class Outbox:
    def __init__(self, folder: Path, settings: MailSettings) -> None:
        self._folder = folder
        self._waiting = folder / "waiting"
        self._settings = settings

    def post(self, key: str, mail: Mail, recipients: Sequence[str]) -> bool:
        """Store the mail durably, unless one was ever posted under `key`."""
        name = safe_name(key)
        message = to_message(mail, self._settings.sender)
        if recipients:
            message["Bcc"] = ", ".join({each.lower(): each for each in recipients}.values())
        folder = self._waiting if self._settings.host and recipients else self._folder
        try:
            with self._lock("posting"):
                if self.posted(key):
                    return False
                write_atomically(folder / f"{name}.eml", message.as_bytes())
                if folder != self._waiting:
                    self._save(name, _Receipt())
        except OSError as error:
            raise DeliveryError(f"cannot write to the outbox {self._folder}: {error}") from error
        return True

    def posted(self, key: str) -> bool:
        name = safe_name(key)
        # In this order, because a receipt is written before its mail leaves.
        places = (self._waiting / f"{name}.eml", self._receipt(name), self._folder / f"{name}.eml")
        return any(place.exists() for place in places)

    def unsent_path(self, key: str) -> Path | None:
        """The file left for a person to open, if the program will not send this mail."""
        path = self._folder / f"{safe_name(key)}.eml"
        return path if path.exists() else None

    def forget_if_unsent(self, key: str) -> None:
        """Let a mail that was given up before it reached anybody be posted again."""
        receipt, unsent = self._receipt(safe_name(key)), self.unsent_path(key)
        with suppress(OSError, ValueError, KeyError):
            if unsent and not json.loads(receipt.read_bytes())["sent"]:
                unsent.unlink()
                receipt.unlink()

    def recall(self, key: str) -> list[str]:
        """Send no more of this mail; returns who already has it."""
        name = safe_name(key)
        with self._lock("delivering"):
            (self._waiting / f"{name}.eml").unlink(missing_ok=True)
            with suppress(FileNotFoundError):
                return list(json.loads(self._receipt(name).read_bytes())["sent"])
        return []

    def deliver(self) -> Delivery:
        """Send all that waits, oldest first. Never raises."""
        delivery = Delivery()
        try:
            if self._waiting_mail():
                with self._lock("delivering"), closing(MailServer(self._settings)) as server:
                    for path in sorted(self._waiting_mail(), key=lambda path: path.stat().st_mtime):
                        self._deliver_one(path, server, delivery)
        except Timeout:
            delivery.problems.append("another run is still sending the mail")
        except DeliveryError as error:
            delivery.problems.append(str(error))
        except OSError as error:
            delivery.problems.append(f"cannot use the outbox {self._folder}: {error}")
        delivery.problems = list(dict.fromkeys(delivery.problems))
        delivery.waiting = len(self._waiting_mail())
        return delivery

    def _deliver_one(self, path: Path, server: MailServer, delivery: Delivery) -> None:
        try:
            message, recipients, receipt = self._load(path)
        except (ValueError, TypeError):
            delivery.problems.append(f"a waiting mail is damaged; see {self._set_aside(path)}")
            return
        # On a full disk this fails before anything is sent that could not be recorded.
        self._save(path.stem, receipt)
        sent_before = len(receipt.sent)
        try:
            for recipient in receipt.pending(recipients):
                delivery.problems += _send(server, message, recipient, receipt)
                self._save(path.stem, receipt)
        finally:
            delivery.sent += len(receipt.sent) > sent_before
        if receipt.pending(recipients):
            return
        if receipt.sent:
            path.unlink()
        else:
            delivery.problems.append(f"a mail reached nobody; see {self._set_aside(path)}")

    def _load(self, path: Path) -> tuple[EmailMessage, list[str], _Receipt]:
        message = message_from_bytes(path.read_bytes(), EmailMessage, policy=POLICY)
        if not (message["Bcc"] and message["From"]):
            raise ValueError("no sender or recipients")
        recipients = [address.addr_spec for address in message["Bcc"].addresses]
        del message["Bcc"]
        stored = self._receipt(path.stem)
        fields = json.loads(stored.read_bytes()) if stored.exists() else {}
        return message, recipients, _Receipt(**fields)

    def _set_aside(self, path: Path) -> Path:
        return path.replace(self._folder / path.name)

    def _save(self, name: str, receipt: _Receipt) -> None:
        write_atomically(self._receipt(name), json.dumps(asdict(receipt)).encode())

    def _receipt(self, name: str) -> Path:
        return self._folder / "receipts" / f"{name}.json"

    def _waiting_mail(self) -> list[Path]:
        return list(self._waiting.glob("*.eml"))

    def _lock(self, activity: str) -> FileLock:
        self._folder.mkdir(parents=True, exist_ok=True)
        return FileLock(self._folder / f".{activity}.lock", timeout=LOCK_SECONDS)


def _send(
    server: MailServer, message: EmailMessage, recipient: str, receipt: _Receipt
) -> list[str]:
    """Note the outcome in the receipt, and return the problem if there was one."""
    try:
        server.send(message, recipient)
    except RefusedError as error:
        if error.of_sender and not receipt.sent:  # ours to mend, however long it takes
            return [str(error)]
        since = receipt.refused_since.setdefault(recipient, time.time())
        final = error.final or time.time() - since > DAYS_OF_RETRYING * 86400
        if final:
            receipt.given_up.append(recipient)
        outlook = "given up" if final else "to be tried again"
        return [f'"{message["Subject"]}" did not reach {recipient} ({outlook}): {error}']
    receipt.sent.append(recipient)
    return []
