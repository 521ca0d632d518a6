"""Remote services and folders to bytes."""

from opsforecast.sources.fetching import fetch
from opsforecast.sources.results import Download, Failure

__all__ = ["Download", "Failure", "fetch"]
