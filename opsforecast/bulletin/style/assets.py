"""The project's logo and map outline, read from its files."""

import base64
import io
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from PIL import Image, ImageOps

from opsforecast.errors import BulletinError

Point = tuple[float, float]  # longitude and latitude, or x and y
Line = list[Point]

_LOGO_PIXELS = (900, 300)
_LARGEST_SVG_LOGO = 1_000_000

# How many lists enclose a line's positions in each GeoJSON geometry.
_LINE_DEPTHS = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}


@dataclass(frozen=True)
class Logo:
    content: bytes
    format: str  # png or svg

    @property
    def data_url(self) -> str:
        media = "svg+xml" if self.format == "svg" else self.format
        return f"data:image/{media};base64,{base64.b64encode(self.content).decode()}"


def read_logo(path: Path) -> Logo:
    """A photograph of any size is scaled down, so that it never makes the mail too large."""
    content = _read(path, "logo")
    try:
        return _vector_logo(content) if path.suffix.lower() == ".svg" else _raster_logo(content)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise BulletinError(
            f"the logo {path} cannot be read: use a PNG, a JPEG, or an SVG of at most 1 MB"
        ) from error


def _vector_logo(content: bytes) -> Logo:
    if len(content) > _LARGEST_SVG_LOGO or not ElementTree.fromstring(content).tag.endswith("svg"):
        raise ValueError("not a small SVG")
    return Logo(content, "svg")


def _raster_logo(content: bytes) -> Logo:
    with Image.open(io.BytesIO(content), formats=["PNG", "JPEG", "GIF", "WEBP"]) as original:
        image = ImageOps.exif_transpose(original).convert("RGBA")
    image.thumbnail(_LOGO_PIXELS)
    image.info.clear()
    image.save(scaled := io.BytesIO(), "PNG")
    return Logo(scaled.getvalue(), "png")


def read_outline(path: Path) -> list[Line]:
    """The lines and the polygons' rings of a GeoJSON file."""
    content = _read(path, "outline")
    try:
        lines = [line for line in _lines(json.loads(content)) if line]
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise BulletinError(f"the outline {path} is not GeoJSON: {error}") from error
    if not lines:
        raise BulletinError(f"the outline {path} holds no polygon and no line")
    if not all(abs(x) <= 360 and abs(y) <= 90 for line in lines for x, y in line):
        raise BulletinError(
            f"the outline {path} is not in degrees of longitude and latitude: "
            "export it in WGS 84 (EPSG:4326)"
        )
    return lines


def _lines(node: Any) -> Iterator[Line]:
    kind = node["type"]
    if kind in _LINE_DEPTHS:
        lines = [node["coordinates"]]
        for _ in range(_LINE_DEPTHS[kind]):
            lines = [inner for outer in lines for inner in outer]
        yield from ([(float(x), float(y)) for x, y, *_ in line] for line in lines)
    elif kind == "Feature" and node["geometry"]:
        yield from _lines(node["geometry"])
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for part in node["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _lines(part)


def _read(path: Path, setting: str) -> bytes:
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise BulletinError(
            f"the {setting} {path} cannot be opened: correct or remove `{setting}` in the "
            "bulletin's settings"
        ) from error
