"""The analyst's report on one series."""
