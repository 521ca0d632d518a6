"""Station files, as people have them, turned into observations.

`reading` runs the stages: `decode` (bytes to grids of cells), `formats` (what only a known
publisher's format can tell), `tables` (headers and rows of data), `layout`
(whose each value is, and when) and `assemble` (one table of observations). They share
`vocabulary`, `parse`, `grid` and `context`. `advice` completes a refusal, and `joining` shows an
archive's members as one. The manual is docs/reference/input-formats.md.
"""

from opsforecast.readers.context import NoTableError, summarise_notes
from opsforecast.readers.decode.archives import Member
from opsforecast.readers.reading import members, read, read_member, read_path
from opsforecast.readers.vocabulary.edition import as_stored_in

__all__ = [
    "Member",
    "NoTableError",
    "as_stored_in",
    "members",
    "read",
    "read_member",
    "read_path",
    "summarise_notes",
]
