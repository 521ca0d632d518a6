"""Mail and alert channels. Secrets are never here, only in the environment."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from opsforecast.config.base import Section

_WORD = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_ADDRESS = rf"{_WORD}(\.{_WORD})*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*"
_NAMED_ADDRESS = rf"[^<>\x00-\x1f]*<{_ADDRESS}>"


def _check_address(text: str) -> str:
    if not re.fullmatch(_ADDRESS, text.strip()):
        raise ValueError('must be one mail address without accents, as in "ana@example.org"')
    return text.strip()


Address = Annotated[str, AfterValidator(_check_address)]


class MailSettings(Section):
    """`[mail]`"""

    host: str = ""
    port: int | None = Field(None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    sender: str = ""
    ca_bundle: str = ""
    timeout_seconds: float = Field(60, gt=0, le=3600)
    # OAuth 2, in place of a password.
    token_url: str = ""
    client_id: str = ""
    scope: str = ""
    token_folder: str = ""

    @field_validator("host")
    @classmethod
    def _check_host(cls, text: str) -> str:
        if re.search(r"[\s/@]", text) or text.count(":") == 1:
            raise ValueError('must be a name alone, as in "smtp.example.org"; port has its own key')
        return text

    @field_validator("sender")
    @classmethod
    def _check_sender(cls, text: str) -> str:
        return text if not text or re.fullmatch(_NAMED_ADDRESS, text) else _check_address(text)

    @field_validator("token_url")
    @classmethod
    def _check_token_url(cls, text: str) -> str:
        if text and not re.match(r"https://|http://(127\.0\.0\.1|localhost)(:\d+)?/", text):
            raise ValueError("must start with https://, because secrets are sent to it")
        return text

    @field_validator("ca_bundle", "token_folder")
    @classmethod
    def _check_path(cls, text: str) -> str:
        if text and not Path(text).is_absolute():
            raise ValueError("must be a full path, because scheduled runs start in any folder")
        return text

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.host and not self.sender:
            raise ValueError('a host needs a sender, as in sender = "forecasts@example.org"')
        if bool(self.token_url) != bool(self.client_id):
            raise ValueError("give both token_url and client_id, or neither")
        return self


class AlertSettings(Section):
    """`[alerts]`"""

    recipients: tuple[Address, ...] = ()
    stale_after_days: int = Field(45, ge=1)
