"""Bytes to observations."""
