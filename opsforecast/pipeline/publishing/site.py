"""The files under `bulletins/`, and their index."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from opsforecast.bulletin import ArchiveEntry, RenderedBulletin, render_archive
from opsforecast.files import write_atomically
from opsforecast.pipeline.project import Project


def page_of(project: Project, issue: str, bulletin: str) -> Path:
    return project.folder / "bulletins" / issue / f"{bulletin}.html"


def write_bulletin(project: Project, entry: ArchiveEntry, drawn: RenderedBulletin) -> list[str]:
    """Returns a problem for each file that keeps its old content."""
    page = page_of(project, entry.issue, entry.name)
    # What the page links to goes first.
    problems = write_pages(page.with_suffix(""), drawn.files)
    problems += _write(page.with_suffix(".pdf"), drawn.pdf)
    problems += _write(page.with_suffix(".csv"), drawn.csv.encode("utf-8-sig"))  # for Excel
    problems += _write(page, drawn.html.encode())
    problems += _write(page.with_name(f".{entry.name}.json"), json.dumps(asdict(entry)).encode())
    return problems + write_archive(project)


def write_pages(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Make these the folder's only files."""
    for path in list(folder.iterdir()) if folder.is_dir() else []:
        if path.name not in files:
            with suppress(OSError):
                path.unlink()
    if not files:
        with suppress(OSError):
            folder.rmdir()
    return [each for name, content in files.items() for each in _write(folder / name, content)]


def write_archive(project: Project) -> list[str]:
    folder = project.folder / "bulletins"
    entries = []
    for path in sorted(folder.glob("*/.*.json")):
        with suppress(ValueError, TypeError):  # a stray file must not hold back a bulletin
            entries.append(ArchiveEntry(**json.loads(path.read_bytes())))
    language = project.config.bulletins[0].language
    names = [each.name for each in project.config.bulletins]
    outlooks = [name for name in names if page_of(project, "outlook", name).exists()]
    page = render_archive(
        entries, language=language, outlooks=outlooks, project_folder=project.folder
    )
    return _write(folder / "index.html", page.encode())


def _write(path: Path, content: bytes) -> list[str]:
    """Windows will not replace a file that Excel holds open, which is no reason to stop."""
    spare = path.with_name(f"{path.stem}.new{path.suffix}")
    try:
        if not path.exists() or path.read_bytes() != content:
            write_atomically(path, content)
    except PermissionError:
        write_atomically(spare, content)
        return [
            f"{path.name} is open in another program and still holds the old content; "
            f"the new is in {spare.name}"
        ]
    with suppress(OSError):
        spare.unlink()
    return []
