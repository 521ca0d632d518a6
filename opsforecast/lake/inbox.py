"""The folder into which people drop files, and where refused ones are set aside."""

import itertools
import time
from contextlib import suppress
from pathlib import Path

from opsforecast.files import legible, write_atomically

Version = tuple[float, int]  # when it was last written, and its size

_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")
_LITTER = ("thumbs.db", "desktop.ini")
_REASON = ".reason.txt"
_QUIET_SECONDS = 2.0


class Inbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._refused = folder / "refused"

    def waiting(self) -> list[tuple[Path, Version]]:
        """Files that are whole, oldest first, so that a later correction wins."""
        before = {path: _version(path) for path in self.folder.rglob("*") if self._is_data(path)}
        if any(time.time() - modified < _QUIET_SECONDS for modified, _ in before.values()):
            time.sleep(_QUIET_SECONDS)  # half a file, still being copied, can look like a whole one
        whole = [path for path in before if path.exists() and _version(path) == before[path]]
        return [(path, before[path]) for path in sorted(whole, key=lambda p: (before[p][0], p))]

    def clear(self, path: Path, version: Version, *, refusal: str) -> None:
        """Remove a file that was dealt with, unless it has grown since or is held open."""
        with suppress(FileNotFoundError, PermissionError):
            if _version(path) == version:
                self._set_aside(path, refusal) if refusal else path.unlink()

    def _set_aside(self, path: Path, reason: str) -> None:
        name = Path(legible(path.name))
        copies = (f"{name.stem} ({copy}){name.suffix}" for copy in itertools.count(2))
        targets = (self._refused / each for each in itertools.chain([name.name], copies))
        target = next(each for each in targets if not each.exists())
        write_atomically(Path(f"{target}{_REASON}"), f"{reason}\n".encode(errors="replace"))
        path.replace(target)

    def refused(self) -> dict[Path, str]:
        """The files that still lie aside, each with its reason."""
        notes = sorted(self._refused.glob(f"*{_REASON}"))
        files = {Path(str(note).removesuffix(_REASON)): note for note in notes}
        return {
            path: note.read_text("utf-8", errors="replace").strip()
            for path, note in files.items()
            if path.exists()
        }

    def _is_data(self, path: Path) -> bool:
        hidden = any(part.startswith((".", "~$")) for part in path.relative_to(self.folder).parts)
        litter = path.name.lower() in _LITTER or path.suffix.lower() in _UNFINISHED
        return path.is_file() and not (hidden or litter or self._refused in path.parents)


def _version(path: Path) -> Version:
    status = path.stat()
    return status.st_mtime, status.st_size
