"""Mail and alert channels."""

from opsforecast.notify.channels import (
    channel_count,
    check_channels,
    send_heartbeat,
    send_to_channels,
)
from opsforecast.notify.digest import compose_digest
from opsforecast.notify.mail import Attachment, Mail
from opsforecast.notify.outbox import Delivery, Outbox
from opsforecast.notify.smtp import check_mail

__all__ = [
    "Attachment",
    "Delivery",
    "Mail",
    "Outbox",
    "channel_count",
    "check_channels",
    "check_mail",
    "compose_digest",
    "send_heartbeat",
    "send_to_channels",
]
