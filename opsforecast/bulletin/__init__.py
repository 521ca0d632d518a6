"""Stored results to HTML, PDF, CSV and the text of a mail."""
