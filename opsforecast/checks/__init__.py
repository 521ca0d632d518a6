"""Fitted model to check results."""
