"""An access token for the mail server, where it takes no password (OAuth 2, RFC 6749)."""

import hashlib
import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import requests

from opsforecast.config.notify import MailSettings
from opsforecast.errors import DeliveryError
from opsforecast.files import replacing
from opsforecast.notify.mail import one_line
from opsforecast.sources.deadline import within
from opsforecast.sources.privacy import addresses_unlogged, cause_of

SECRET_VARIABLE = "OPSFORECAST_SMTP_CLIENT_SECRET"
REFRESH_VARIABLE = "OPSFORECAST_SMTP_REFRESH_TOKEN"

log = logging.getLogger(__name__)


def access_token(settings: MailSettings) -> str:
    """A new one for each login: by the refresh token, or without one as the application itself."""
    secret, given = (os.environ.get(name, "") for name in (SECRET_VARIABLE, REFRESH_VARIABLE))
    if not (secret or given):
        raise DeliveryError(f"mail.token_url needs {SECRET_VARIABLE}, {REFRESH_VARIABLE} or both")
    refresh = given and _latest(settings, given)
    form = {
        "grant_type": "refresh_token" if refresh else "client_credentials",
        "refresh_token": refresh,
        "client_id": settings.client_id,
        "client_secret": secret,
        "scope": settings.scope,
    }
    status, reply = _ask(settings, {name: value for name, value in form.items() if value})
    if status != 200 or not isinstance(token := reply.get("access_token"), str):
        cause = f"HTTP {status} {reply.get('error', '')} {reply.get('error_description', '')}"
        for hidden in filter(None, (secret, refresh)):
            cause = cause.replace(hidden, "***")
        raise DeliveryError(f"mail.token_url gave no token ({one_line(cause)[:300]})")
    if given and (renewed := reply.get("refresh_token")) and renewed != refresh:
        _keep(settings, given, str(renewed))
    return token


def _ask(settings: MailSettings, form: dict[str, str]) -> tuple[int, dict[str, Any]]:
    def post() -> requests.Response:
        with addresses_unlogged():
            seconds = settings.timeout_seconds
            return requests.post(settings.token_url, form, timeout=seconds, allow_redirects=False)

    try:
        response = within(2 * settings.timeout_seconds, post)
    except (OSError, ValueError) as error:
        raise DeliveryError(f"mail.token_url gave no token ({cause_of(error)})") from None
    with suppress(ValueError, TypeError):
        return response.status_code, dict(response.json())
    return response.status_code, {}


def _successor(settings: MailSettings, given: str) -> Path:
    """Named for the token in the environment, so that a new one there starts afresh."""
    folder = Path(settings.token_folder or "~/.opsforecast").expanduser()
    return folder / f"refresh-{hashlib.sha256(given.encode()).hexdigest()[:16]}"


def _latest(settings: MailSettings, given: str) -> str:
    with suppress(OSError, RuntimeError, ValueError):
        return _successor(settings, given).read_text("utf-8") or given
    return given


def _keep(settings: MailSettings, given: str, renewed: str) -> None:
    """Microsoft's refresh tokens last 90 days, and each use brings the next."""
    try:
        (path := _successor(settings, given)).parent.mkdir(0o700, parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.touch(0o600)
            draft.write_text(renewed, "utf-8")
    except (OSError, RuntimeError) as error:
        log.warning("The mail's login will expire: set mail.token_folder (%s)", error)
