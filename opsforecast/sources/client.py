"""Patient, polite downloads.

urllib3's own retries end once the headers are in, and know nothing of a host's other files.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import requests
import urllib3

from opsforecast.config.sources import NetworkSettings
from opsforecast.errors import SourceError
from opsforecast.sources.deadline import within
from opsforecast.sources.privacy import addresses_unlogged, cause_of
from opsforecast.sources.replies import RequestError, content_of, too_slow

# Counted in different files that failed in a row.
NO_RETRIES_AFTER = 2
HOST_DOWN_AFTER = 5
# A host that is down is left alone for this many times as long as it last kept us waiting.
REST_FACTOR = 10

_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}

# The content, or None if it is unchanged, and the validators for the next time.
Reply = tuple[bytes | None, dict[str, str]]


@dataclass
class _Host:
    next_request: float = 0
    resting_until: float = 0
    failed: set[str] = field(default_factory=set)
    unanswered: set[str] = field(default_factory=set)

    def hold_off(self, seconds: float) -> None:
        self.next_request = max(self.next_request, time.monotonic() + seconds)


# Kept for the process, because many sources may share a host.
_HOSTS: defaultdict[str, _Host] = defaultdict(_Host)


def _host_of(url: str) -> _Host:
    return _HOSTS["/".join(url.split("/")[:3])]


def is_down(url: str) -> bool:
    """Whether the host has left several files in a row unanswered."""
    return len(_host_of(url).unanswered) >= HOST_DOWN_AFTER


@dataclass(frozen=True)
class Client:
    session: requests.Session
    network: NetworkSettings
    ca_bundle: Path | None

    def get(self, url: str, validators: Mapping[str, str], *, page: bool = False) -> Reply:
        """A web page is taken for an error, unless `page` says that one is expected."""
        host = _host_of(url)
        started = time.monotonic()
        if started < host.resting_until:
            raise RequestError("not tried, because its server is down", transient=True)
        try:
            reply = self._with_retries(lambda: self._request(url, validators, page), host)
        except RequestError as error:
            host.failed = host.failed | {url} if error.transient else set()
            host.unanswered = host.unanswered | {url} if error.host_down else set()
            if is_down(url):
                host.resting_until = started + REST_FACTOR * (time.monotonic() - started)
            raise
        host.failed, host.unanswered = set(), set()
        return reply

    def _with_retries(self, request: Callable[[], Reply], host: _Host) -> Reply:
        retries = self.network.retries if len(host.failed) < NO_RETRIES_AFTER else 0
        for attempt in range(retries):
            try:
                return self._in_turn(request, host)
            except RequestError as error:
                if not error.transient:
                    raise
                backoff = self.network.backoff_seconds * 2**attempt
                host.hold_off(min(backoff, self.network.max_wait_seconds))
        return self._in_turn(request, host)

    def _in_turn(self, request: Callable[[], Reply], host: _Host) -> Reply:
        time.sleep(max(host.next_request - time.monotonic(), 0))
        host.hold_off(1 / self.network.requests_per_second)
        try:
            return within(self.network.max_download_seconds, request)
        except TimeoutError:
            raise too_slow(self.network) from None
        except RequestError as error:
            host.hold_off(min(error.wait, self.network.max_wait_seconds))
            raise

    def _request(self, url: str, validators: Mapping[str, str], page: bool) -> Reply:
        conditions = {
            condition: validators[name]
            for name, condition in _CONDITIONS.items()
            if name in validators
        }
        try:
            with addresses_unlogged(), self._open(url, conditions) as response:
                if response.status_code == 304 and conditions:
                    return None, dict(validators)
                headers = response.headers
                content = content_of(response, self.network, page=page)
                return content, {name: headers[name] for name in _CONDITIONS if name in headers}
        except requests.exceptions.SSLError as error:
            advice = "if the server's chain is incomplete, set network.ca_bundle"
            raise RequestError(f"{cause_of(error)}; {advice}", host_down=True) from None
        except (ValueError, requests.TooManyRedirects) as error:
            raise RequestError(cause_of(error)) from None
        except (OSError, urllib3.exceptions.HTTPError) as error:
            raise RequestError(cause_of(error), transient=True, host_down=True) from None

    def _open(self, url: str, conditions: dict[str, str]) -> requests.Response:
        return self.session.get(
            url,
            headers={"User-Agent": "opsforecast", **conditions},
            timeout=self.network.timeout_seconds,
            verify=str(self.ca_bundle) if self.ca_bundle else True,
            stream=True,
            hooks={"response": _skip_body_of_redirect},
        )


@contextmanager
def open_client(network: NetworkSettings, project_folder: Path) -> Iterator[Client]:
    ca_bundle = project_folder / network.ca_bundle if network.ca_bundle else None
    if ca_bundle and not ca_bundle.exists():
        raise SourceError(f"network.ca_bundle names {ca_bundle}, which does not exist")
    with requests.Session() as session:
        yield Client(session, network, ca_bundle)


def _skip_body_of_redirect(response: requests.Response, **_: object) -> None:
    """requests would read it whole, with no limit."""
    if response.is_redirect:
        response.close()
