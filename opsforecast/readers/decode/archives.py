"""Archives to their members. Any other file is its own only member."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from opsforecast.errors import ReadError
from opsforecast.readers.limits import (
    MAX_ARCHIVE_BYTES,
    MAX_ARCHIVE_FILES,
    MAX_UNPACKED_BYTES,
    check_limit,
)

ZIP = b"PK\x03\x04"

_GZIP = b"\x1f\x8b"
_NOT_DATA = re.compile(
    r"(^|/)(\.|__MACOSX|~\$)|/$|\.(pdf|docx?|png|jpe?g|html?|xml|json|md)$", re.I
)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


@dataclass(frozen=True)
class Member:
    name: str  # its path within the archive; empty if there is no archive
    content: bytes
    fault: str = ""  # why it could not be unpacked


def unpack(content: bytes) -> Iterator[Member]:
    """One at a time, by name. A damaged member does not stop the rest."""
    with refusing_damage():
        content = _gunzipped(content)
        archive = open_zip(content) if content.startswith(ZIP) else None
    if archive is None or is_workbook(archive):
        yield Member("", content)
        return
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        if not _NOT_DATA.search(entry.filename):
            yield _member(archive, entry)


def _member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Member:
    try:
        check_limit(entry.file_size, MAX_UNPACKED_BYTES, "unpacked bytes")
        with refusing_damage():
            return Member(entry.filename, _gunzipped(archive.read(entry)))
    except ReadError as error:
        return Member(entry.filename, b"", error.cause)


def _gunzipped(content: bytes) -> bytes:
    if content.startswith(_GZIP):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_UNPACKED_BYTES + 1)
        check_limit(len(content), MAX_UNPACKED_BYTES, "or more unpacked bytes")
    return content


def open_zip(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    entries = archive.infolist()
    check_limit(len(entries), MAX_ARCHIVE_FILES, "files in the archive")
    limit = MAX_UNPACKED_BYTES if is_workbook(archive) else MAX_ARCHIVE_BYTES
    check_limit(sum(entry.file_size for entry in entries), limit, "unpacked bytes")
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"[Content_Types].xml", "content.xml"} & set(archive.namelist()))


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = f"the archive or workbook is damaged, cut short or has a password ({error})"
        raise ReadError(cause) from error
