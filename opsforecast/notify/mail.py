"""A mail, and its form on disk and on the wire."""

from dataclasses import dataclass, field
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import formatdate, make_msgid

# Seven bits pass through every server.
POLICY = policy.SMTP.clone(cte_type="7bit")
_FALLBACK_SENDER = "opsforecast@localhost"


@dataclass(frozen=True)
class Attachment:
    name: str
    content: bytes = field(repr=False)
    media_type: str


@dataclass(frozen=True)
class Mail:
    subject: str
    text: str
    html: str = ""
    attachments: tuple[Attachment, ...] = ()


def parse_sender(sender: str) -> Address:
    """`a@b.org` or `Name <a@b.org>`, whose name may hold commas and need no quotes."""
    name, _, address = (sender or _FALLBACK_SENDER).removesuffix(">").rpartition("<")
    return Address(name.strip(' "'), addr_spec=address)


def to_message(mail: Mail, sender: str) -> EmailMessage:
    """The message, as yet without recipients."""
    message = EmailMessage(POLICY)
    author = parse_sender(sender)
    message["From"] = author
    message["Subject"] = one_line(mail.subject)
    message["Date"] = formatdate(localtime=True)
    message["Message-ID"] = make_msgid(domain=author.domain)
    # Keeps out-of-office replies away.
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(mail.text)
    if mail.html:
        message.add_alternative(mail.html, subtype="html")
    for attachment in mail.attachments:
        maintype, _, subtype = attachment.media_type.partition("/")
        name = one_line(attachment.name)
        message.add_attachment(attachment.content, maintype, subtype, filename=name)
    return message


def one_line(text: str) -> str:
    return " ".join(text.split())
