"""A file's bytes to its sheets: archives are opened, text is decoded, workbooks are read."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from opsforecast.errors import ReadError
from opsforecast.readers.decode.delimited_text import split_lone_column, split_text
from opsforecast.readers.decode.encodings import decode
from opsforecast.readers.decode.workbooks import check_extent, parquet_grid, workbook_grids
from opsforecast.readers.grid import Grid
from opsforecast.readers.limits import MAX_ARCHIVE_FILES, MAX_UNPACKED_BYTES, check_limit

_ZIP, _GZIP, _XLS, _PARQUET = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"PAR1"
_NOT_DATA = re.compile(
    r"(^|/)(\.|__MACOSX|~\$)|/$|\.(pdf|docx?|png|jpe?g|html?|xml|json|md)$", re.I
)
_ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)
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


def unpack(content: bytes) -> Iterator[tuple[str, bytes]]:
    """The files of a zip archive by name; for anything else the one file, with no name."""
    try:
        if content.startswith(_GZIP):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_UNPACKED_BYTES + 1)
            check_limit(len(content), MAX_UNPACKED_BYTES, "or more unpacked bytes")
        if not content.startswith(_ZIP) or _is_workbook(archive := _open_zip(content)):
            yield "", content
            return
        for name in sorted(archive.namelist()):
            if not _NOT_DATA.search(name):
                yield name, archive.read(name)
    except _ARCHIVE_ERRORS as error:
        raise _damaged(error) from error


def sheets_of(content: bytes, encoding: str | None) -> list[Sheet]:
    if content.startswith(_ZIP):
        _check_zipped_workbook(content)
    if content.startswith((_ZIP, _XLS)):
        return [Sheet(grid, name) for name, grid in workbook_grids(content).items()]
    if content.startswith(_PARQUET):
        return [Sheet(parquet_grid(content))]
    text, guess = decode(content, encoding)
    return [Sheet(text, guessed_encoding=guess)]


def _open_zip(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    check_limit(len(members), MAX_ARCHIVE_FILES, "files in the archive")
    check_limit(sum(member.file_size for member in members), MAX_UNPACKED_BYTES, "unpacked bytes")
    return archive


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"[Content_Types].xml", "content.xml"} & set(archive.namelist()))


def _check_zipped_workbook(content: bytes) -> None:
    try:
        archive = _open_zip(content)
        if not _is_workbook(archive):
            raise ReadError("this is an archive inside an archive; unpack the outer one")
        check_extent(archive)
    except _ARCHIVE_ERRORS as error:
        raise _damaged(error) from error


def _damaged(error: Exception) -> ReadError:
    return ReadError(f"the archive or workbook is damaged, cut short or has a password ({error})")
