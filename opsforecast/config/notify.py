"""Mail and alert channels. Secrets are never here, only in the environment."""

from typing import Literal

from pydantic import Field

from opsforecast.config.base import Section

Address = str


class MailSettings(Section):
    """`[mail]`"""

    host: str = ""
    port: int | None = Field(None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    sender: Address = ""


class AlertSettings(Section):
    """`[alerts]`"""

    recipients: tuple[Address, ...] = ()
    stale_after_days: int = Field(45, ge=1)
