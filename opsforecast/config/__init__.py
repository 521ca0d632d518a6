"""The validated contents of `opsforecast.toml`, a module for each group of sections."""
