"""A file, a folder or a glob."""

import glob
from collections.abc import Iterator
from pathlib import Path

from opsforecast.config.sources import Source
from opsforecast.sources.results import Download, Failure

# Hidden files, Office's locks, and files that are still being copied.
_IGNORED_PREFIXES = (".", "~$")
_IGNORED_ENDINGS = (".tmp", ".part", ".crdownload", "thumbs.db", "desktop.ini")


def read_files(
    source: Source, project_folder: Path, max_megabytes: float
) -> Iterator[Download | Failure]:
    try:
        paths = _find(source.path, project_folder)
    except (OSError, RuntimeError, ValueError) as error:
        yield Failure(source.name, f"cannot list {source.path}: {error}", transient=True)
        return
    for path in paths:
        shown = path.relative_to(project_folder) if path.is_relative_to(project_folder) else path
        yield _read(path, f"{source.name}: {shown.as_posix()}", source, max_megabytes)


def _find(pattern: str, project_folder: Path) -> list[Path]:
    """Oldest first, so that a later export corrects an earlier one."""
    expanded = Path(pattern).expanduser()
    place = project_folder / expanded
    if place.is_file():
        return [place]
    if place.is_dir():
        found = list(place.iterdir())
    else:
        # Path.glob takes no absolute pattern.
        names = glob.glob(str(expanded), root_dir=project_folder, recursive=True)  # noqa: PTH207
        found = [project_folder / name for name in names]
        if not found:
            raise FileNotFoundError("nothing is there; check path, and that its disk is mounted")
    return sorted(filter(_is_data, found), key=lambda path: (path.stat().st_mtime, path))


def _is_data(path: Path) -> bool:
    name = path.name.lower()
    ignored = name.startswith(_IGNORED_PREFIXES) or name.endswith(_IGNORED_ENDINGS)
    return not ignored and path.is_file()


def _read(path: Path, key: str, source: Source, max_megabytes: float) -> Download | Failure:
    try:
        if path.stat().st_size > max_megabytes * 1e6:
            reason = f"larger than network.max_megabytes ({max_megabytes:g})"
            return Failure(key, reason, transient=False)
        content = path.read_bytes()
    except OSError as error:
        return Failure(key, f"cannot be read: {error.strerror}", transient=True)
    return Download(key, path.name, content, source.reading_options, {}, remote=False)
