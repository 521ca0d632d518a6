"""Hindcasts and scores."""
