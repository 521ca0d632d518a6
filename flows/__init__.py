"""Prefect flows and tasks: order, retries and artifacts."""
