"""One HTTP reply: its body within limits, or why it is not data."""

import json
import re
import time
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import responses

import requests

from opsforecast.config.sources import NetworkSettings
from opsforecast.errors import SourceError

_CHUNK_BYTES = 2**16
_HOST_UNAVAILABLE = {429, 502, 503, 504}
_MARKUP = re.compile(rb"\A\s*<[a-z!?]|<html|<!doctype html", re.IGNORECASE)


class RequestError(SourceError):
    def __init__(
        self,
        reason: str,
        *,
        transient: bool = False,
        host_down: bool = False,
        wait: float = 0,
        status: int = 0,
    ) -> None:
        super().__init__(reason)
        self.transient = transient
        # The fault is the host's, so that other files will fare no better.
        self.host_down = host_down
        # Seconds for which the server asked to be left alone.
        self.wait = wait
        self.status = status  # HTTP's, if the server refused


def too_slow(network: NetworkSettings) -> RequestError:
    limit = f"network.max_download_seconds ({network.max_download_seconds:g})"
    return RequestError(f"still arriving after {limit}", transient=True, host_down=True)


def content_of(response: requests.Response, network: NetworkSettings, *, page: bool) -> bytes:
    if response.status_code != 200:
        raise _refusal(response, network)
    content = _body(response, network)
    if not content or content.isspace():
        raise RequestError("the reply is empty", transient=True)
    # By content: servers label data as HTML and error pages as text.
    opening = content[:1024].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if not page and _MARKUP.search(opening) and not content.startswith(b"PK"):
        raise RequestError("the server sent a web page in place of data", transient=True)
    return content


def _body(response: requests.Response, network: NetworkSettings) -> bytes:
    deadline = time.monotonic() + network.max_download_seconds
    content = bytearray()
    # iter_content would wait for a whole chunk, however slowly it drips.
    while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True):
        content += chunk
        if len(content) > network.max_megabytes * 1e6:
            raise RequestError(f"larger than network.max_megabytes ({network.max_megabytes:g})")
        if time.monotonic() > deadline:  # the caller has left by now; stop reading for nobody
            raise too_slow(network)
    return bytes(content)


def _refusal(response: requests.Response, network: NetworkSettings) -> RequestError:
    status = response.status_code
    reason = f"HTTP {status} {responses.get(status, '')}".strip()
    if status == 404:
        reason += ": check the station's key or the address"
    elif status == 422 and "/temporal/daily/point?" in response.url:
        reason += _power_complaint(_body(response, network))
    return RequestError(
        reason,
        transient=status >= 500 or status in (408, 429),
        host_down=status in _HOST_UNAVAILABLE,
        wait=_seconds_until(response.headers.get("Retry-After", "")),
        status=status,
    )


def _power_complaint(body: bytes) -> str:
    """Only this service is quoted: others may echo an address that holds a token."""
    with suppress(ValueError, AttributeError):
        reply = json.loads(body)
        if complaint := reply.get("messages") or reply.get("detail"):
            return f": {json.dumps(complaint, ensure_ascii=False)[:300]}"
    return ""


def _seconds_until(retry_after: str) -> float:
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
