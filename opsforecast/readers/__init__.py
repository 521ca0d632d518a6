"""Station files, as people have them, turned into observations. See docs/input-formats.md."""

from opsforecast.readers.reading import read, read_path

__all__ = ["read", "read_path"]
