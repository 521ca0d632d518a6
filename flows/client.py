"""The few calls that are made to Prefect's server outside a flow's own bookkeeping."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.events.worker import EventsWorker
from prefect.exceptions import PrefectException
from prefect.logging.handlers import APILogWorker
from prefect.states import Crashed

from opsforecast.errors import OpsForecastError

_FLUSH_SECONDS = 30


def check_connection() -> None:
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except (httpx.HTTPError, PrefectException, RuntimeError) as error:
        raise OpsForecastError(
            f"cannot use the Prefect server ({type(error).__name__}); check PREFECT_API_URL and "
            "its password in PREFECT_API_AUTH_STRING"
        ) from error


def flush_to_server() -> None:
    """Logs and events are sent in the background, and must arrive before the server stops."""
    APILogWorker.drain_all(timeout=_FLUSH_SECONDS)
    EventsWorker.drain_all(timeout=_FLUSH_SECONDS)


def mark_crashed(flow_run_id: str) -> None:
    """Prefect alone would show a run whose machine died as Running for ever."""
    # The run may have been on another server than this one.
    with suppress(PrefectException, httpx.HTTPError), get_client(sync_client=True) as client:
        message = "The process died before the run's end."
        client.set_flow_run_state(UUID(flow_run_id), Crashed(message=message), force=True)


def drop_overdue_runs(deployments: Sequence[UUID]) -> None:
    """After a hard stop every missed night is queued, and one run does the work of all."""
    overdue = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": deployments},
            "state": {"type": {"any_": ["SCHEDULED"]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
            "tags": {"all_": ["auto-scheduled"]},
        }
    )
    with get_client(sync_client=True) as client:
        while runs := client.read_flow_runs(flow_run_filter=overdue):
            for run in runs:
                client.delete_flow_run(run.id)
