"""Station files, as people have them, turned into observations.

`reading` runs the stages: `decode` (bytes to grids of cells), `formats` (what only a known
publisher's format can tell), `tables` (headers and rows of data), `layout`
(whose each value is, and when) and `assemble` (one table of observations). They share
`vocabulary`, `parse`, `grid` and `context`. The manual is docs/reference/input-formats.md.
"""

from opsforecast.readers.reading import read, read_path

__all__ = ["read", "read_path"]
