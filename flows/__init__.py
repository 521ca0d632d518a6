"""Prefect flows and tasks: order, retries and artifacts."""

from opsforecast.flows.environment import silence_telemetry

silence_telemetry()
