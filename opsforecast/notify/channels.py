"""Chat services and webhooks through Apprise, and the heartbeat. Their addresses are secrets."""

import os
import re
from urllib.parse import urlsplit

import requests

from opsforecast.errors import DeliveryError
from opsforecast.notify.mail import Mail
from opsforecast.sources.deadline import within
from opsforecast.sources.privacy import addresses_unlogged, cause_of

CHANNELS_VARIABLE = "OPSFORECAST_ALERT_URLS"
HEARTBEAT_VARIABLE = "OPSFORECAST_HEARTBEAT_URL"
HEARTBEAT_SECONDS = 15

_UNKNOWN = "is not one that Apprise knows"
_CUT_SHORT = "\n… the rest: opsforecast export alerts"


def channel_count() -> int:
    return len(_channel_urls())


def check_channels() -> None:
    """Raise DeliveryError for an address that Apprise cannot use. Sends nothing."""
    import apprise

    for number, url in enumerate(_channel_urls(), start=1):
        with addresses_unlogged():
            known = apprise.Apprise.instantiate(url) is not None
        if not known:
            raise DeliveryError(f"address {number} of {CHANNELS_VARIABLE} {_UNKNOWN}")


def send_to_channels(mail: Mail) -> list[str]:
    """Send the subject and text to every channel; returns a problem for each that failed."""
    problems = ((number, _notify(url, mail)) for number, url in enumerate(_channel_urls(), start=1))
    return [
        f"address {number} of {CHANNELS_VARIABLE} {problem}"
        for number, problem in problems
        if problem
    ]


def _channel_urls() -> list[str]:
    """A comma parts two addresses only before a scheme, since an address may hold commas."""
    urls = re.split(r",?\s+|,(?=\w+://)", os.environ.get(CHANNELS_VARIABLE, ""))
    return [url for url in urls if url]


def _notify(url: str, mail: Mail) -> str | None:
    import apprise  # slow to import, and most projects have no channel

    with addresses_unlogged():
        service = apprise.Apprise.instantiate(url)
    if service is None:
        return _UNKNOWN
    # Escaping for the service lengthens the text.
    room = max(service.body_maxlen * 3 // 4 - len(mail.subject) - len(_CUT_SHORT), 0)
    body = mail.text if len(mail.text) <= room else mail.text[:room] + _CUT_SHORT
    # Entered anew, for the libraries that loading the service has brought in.
    with addresses_unlogged():
        sent = apprise.Apprise(service).notify(
            body, mail.subject, body_format=apprise.NotifyFormat.TEXT
        )
    return None if sent else f"({service.service_name}) did not take the alert"


def _status_of(url: str) -> int:
    with addresses_unlogged(), requests.get(url, timeout=HEARTBEAT_SECONDS, stream=True) as reply:
        return reply.status_code


def send_heartbeat(*, ok: bool) -> str | None:
    """Call the monitor's address, with `/fail` added after a failed run; returns any problem."""
    url = os.environ.get(HEARTBEAT_VARIABLE, "").strip()
    if not url:
        return None
    try:
        if not ok:
            parts = urlsplit(url)
            url = parts._replace(path=f"{parts.path.rstrip('/')}/fail").geturl()
        status = within(2 * HEARTBEAT_SECONDS, lambda: _status_of(url))
    except (OSError, ValueError) as error:
        return f"the heartbeat to {HEARTBEAT_VARIABLE} failed: {cause_of(error)}"
    # A monitor that knows no `/fail` notices the silence instead.
    if status < 400 or (status == 404 and not ok):
        return None
    return f"the heartbeat to {HEARTBEAT_VARIABLE} failed: HTTP {status}"
