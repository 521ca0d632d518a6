"""Keeping addresses, which may hold a token, out of logs and error messages."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import requests
import urllib3

_LIBRARIES_THAT_LOG_ADDRESSES = {"apprise", "oauthlib", "requests_oauthlib", "urllib3"}


@contextmanager
def addresses_unlogged() -> Iterator[None]:
    """Drop those libraries' records meanwhile. A filter, unlike a level, is safe among threads."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    loggers = [
        logging.getLogger(name)
        for name in list(logging.root.manager.loggerDict)
        if name.partition(".")[0] in _LIBRARIES_THAT_LOG_ADDRESSES
    ]
    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)


_CAUSES: dict[type[Exception], str] = {
    requests.exceptions.SSLError: "no secure connection: the certificate or TLS was not accepted",
    requests.exceptions.ProxyError: "the proxy could not be reached, or refused",
    requests.Timeout: "no answer in time",
    TimeoutError: "no answer in time",
    urllib3.exceptions.TimeoutError: "the reply stalled",
    requests.ConnectionError: "no connection",
    requests.TooManyRedirects: "redirected without end",
    ValueError: "the address is not valid",
}


def cause_of(error: Exception) -> str:
    """Why a request failed, in our words, because the libraries' own quote the address."""
    known = (cause for kind, cause in _CAUSES.items() if isinstance(error, kind))
    return next(known, "the reply was cut short or damaged")
