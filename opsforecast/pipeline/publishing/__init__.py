"""From a stored issue to its readers.

`bulletins` draws each, has `site` write its files, and leaves its mail to `posting`. `approval`
holds that mail for a forecaster, `withdrawal` takes it back, and `editions` keeps their record.
"""
