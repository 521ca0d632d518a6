"""A file's bytes to its sheets: text is decoded, and workbooks are read."""

import re
from dataclasses import dataclass
from functools import cached_property

from opsforecast.errors import ReadError
from opsforecast.readers.decode.archives import ZIP, is_workbook, open_zip, refusing_damage
from opsforecast.readers.decode.delimited_text import split_lone_column, split_text
from opsforecast.readers.decode.encodings import decode
from opsforecast.readers.decode.workbooks import check_extent, parquet_grid, workbook_grids
from opsforecast.readers.grid import Grid

_XLS, _PARQUET = b"\xd0\xcf\x11\xe0", b"PAR1"
_GRIDDED = {
    "NetCDF": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n"),
    "GRIB": (b"GRIB\0", b"GRIB\xff"),
}
_HEAD_LINES = 60


@dataclass(frozen=True)
class Sheet:
    """A text file, a parquet file, or one sheet of a workbook."""

    source: str | Grid
    name: str = ""
    guessed_encoding: str = ""

    @cached_property
    def grid(self) -> Grid:
        grid = split_text(self.source) if isinstance(self.source, str) else self.source
        return split_lone_column(grid)

    @cached_property
    def head(self) -> str:
        """The first lines, by which a format is recognised."""
        if isinstance(self.source, str):
            return "\n".join(self.source[: 2**16].lstrip("\n").split("\n")[:_HEAD_LINES])
        return "\n".join(map(self.grid.row_text, range(min(len(self.grid), _HEAD_LINES))))


def stem_of(name: str) -> str:
    base = re.split(r"[/\\]", name)[-1]
    return re.sub(r"(?i)(?<=.)(\.[a-z]\w{0,7})?(\.gz|\.zip)?$", "", base, count=1)


def sheets_of(content: bytes, encoding: str | None) -> list[Sheet]:
    for kind, marks in _GRIDDED.items():
        if content.startswith(marks):
            raise ReadError(
                f"this is {kind}, which holds a model's grid and is never read as observations; "
                "save a station's values as CSV"
            )
    if content.startswith(ZIP):
        _check_zipped_workbook(content)
    if content.startswith((ZIP, _XLS)):
        return [Sheet(grid, name) for name, grid in workbook_grids(content).items()]
    if content.startswith(_PARQUET):
        return [Sheet(parquet_grid(content))]
    text, guess = decode(content, encoding)
    return [Sheet(text, guessed_encoding=guess)]


def _check_zipped_workbook(content: bytes) -> None:
    with refusing_damage():
        archive = open_zip(content)
        if not is_workbook(archive):
            raise ReadError("this is an archive inside an archive; unpack the outer one")
        check_extent(archive)
