"""Writing files so that a crash never leaves half of one, and naming them safely."""

import hashlib
import os
import re
import time
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def write_durably(path: Path, content: bytes) -> None:
    """Write `content` and wait until it is on the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def replace_patiently(new: Path, path: Path) -> None:
    """Windows refuses while a program has either file open, as a virus scanner briefly does."""
    for pause in (0.05, 0.2, 0.5):
        with suppress(PermissionError):
            new.replace(path)
            return
        time.sleep(pause)
    new.replace(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` in one step, if all goes well and it was written."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield draft
        if draft.exists():
            replace_patiently(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes) -> None:
    """A reader finds the old content or the new."""
    with replacing(path) as draft:
        write_durably(draft, content)


def legible(name: str) -> str:
    """A file's name as text. Zip files from Windows leave names that are not UTF-8."""
    raw = os.fsencode(name)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def safe_name(text: str) -> str:
    """A file name for any text: readable, and distinct even where case is ignored."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    readable = re.sub(r"[^a-z0-9]+", "-", letters.lower()).strip("-")[:40]
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:10]
    return f"{readable or 'x'}-{digest}"
