"""Typesets the view model with Typst, which receives it as JSON so that text stays text."""

import json
import shutil
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import typst

from opsforecast.bulletin.style.assets import Logo
from opsforecast.bulletin.style.language import Language
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Bulletin
from opsforecast.errors import BulletinError


def typeset(
    bulletin: Bulletin, *, issued_on: str, logo: Logo | None, theme: Theme, say: Language
) -> bytes:
    """The PDF is dated on the day of issue, so that drawing it again gives the same bytes."""
    data = {
        "bulletin": bulletin,
        "texts": say.texts,
        "colours": theme.colours,
        "logo": logo and f"logo.{logo.format}",
    }
    with TemporaryDirectory() as name:
        folder = Path(name)
        for source in (theme.bundled, theme.own):
            for template in source.glob("bulletin/*.typ"):
                shutil.copyfile(template, folder / template.name)
        (folder / "data.json").write_text(json.dumps(data, default=vars), encoding="utf-8")
        if logo:
            (folder / f"logo.{logo.format}").write_bytes(logo.content)
        try:
            return typst.compile(
                folder / "bulletin.typ",
                root=folder,
                font_paths=_fonts(theme.own / "fonts"),
                timestamp=datetime.fromisoformat(issued_on).replace(hour=12, tzinfo=UTC),
            )
        except typst.TypstError as error:
            raise BulletinError(
                f"the PDF cannot be typeset (look at the logo, and at any .typ file in "
                f"{theme.own / 'bulletin'}):\n{error.diagnostic.strip()}"
            ) from error


@cache
def _fonts(own: Path) -> typst.Fonts:
    """The machine's fonts serve only for the scripts that ours lack."""
    bundled = Path(str(files("font_source_sans_pro"))) / "files"
    return typst.Fonts(font_paths=[bundled, own])
