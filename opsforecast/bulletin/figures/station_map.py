"""The markers and names of one map of stations, which map.svg draws."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from opsforecast.bulletin.content.layers import Layer
from opsforecast.bulletin.figures.map_frame import WIDTH, Frame
from opsforecast.bulletin.style.assets import Point
from opsforecast.bulletin.style.language import shortened
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Badge, Figure

_MOST_NAMED = 15
_LONGEST_NAME = 22
_LETTER_WIDTH, _LINE_HEIGHT = 6.6, 13
# More stations than this are gathered in squares, each just wide enough for one legible marker.
_MOST_APART = 120
_SQUARE, _SMALL_SQUARE, _CROWD = 9, 7, 1000

Box = tuple[float, float, float, float]
Marker = tuple[Badge, Point]


def station_map(layer: Layer, frame: Frame, theme: Theme) -> Figure | None:
    shown = [(o, badge) for o, badge in layer.stations if o.stored.key.station in frame.places]
    if not shown:
        return None
    say = shown[0][0].say
    markers = [(badge, frame.places[topic.stored.key.station]) for topic, badge in shown]
    counts = Counter(badge for _, badge in shown)
    classes = [badge for badge in layer.classes if counts[badge]]
    key = [
        replace(badge, label=f"{badge.label} ({say.number(counts[badge])})") for badge in classes
    ]
    names = _names([topic.stored.name for topic, _ in shown], markers, frame.height)
    size, notes = min(max(42 / math.sqrt(len(markers)), 4), 6), [layer.note]
    if gathered := len(markers) > _MOST_APART:
        side = _SMALL_SQUARE if len(markers) > _CROWD else _SQUARE
        markers, size = _gathered(markers, classes, side), side / 2.7
        notes.append(say("map.gathered", km=say.number(max(side * frame.km_per_unit, 1))))
    if absent := len(layer.stations) - len(shown):
        notes.append(say.counted("map.absent", absent))
    description = f"{layer.title}. {say.listed(badge.label for badge in key)}."
    svg = theme.render(
        "map.svg",
        width=WIDTH,
        height=frame.height,
        description=description,
        id=layer.id,
        ground=frame.ground,
        lines=frame.ground.lines,
        markers=sorted(markers, key=lambda marker: bool(marker[0].symbol)),  # signals on top
        classes=classes,
        key=key,
        size=size,
        gathered=gathered,
        names=names,
        bar=frame.scale_bar(say),
        **frame.graticule(say),
    )
    return Figure(layer.title, description, svg, key=[], note=" ".join(filter(None, notes)))


def _gathered(markers: list[Marker], classes: list[Badge], side: int) -> list[Marker]:
    """Each square's commonest class. In a tie the milder wins, so that no map overstates."""
    squares: dict[Point, Counter[Badge]] = defaultdict(Counter)
    for badge, (x, y) in markers:
        squares[(x // side + 0.5) * side, (y // side + 0.5) * side][badge] += 1
    mildness = {badge: (-badge.level, badge.symbol not in ("▼", "▲")) for badge in classes}
    return [
        (max(counts, key=lambda badge: (counts[badge], mildness[badge])), centre)
        for centre, counts in squares.items()
    ]


def _names(names: list[str], markers: list[Marker], height: int) -> list[dict[str, object]]:
    """The names that fit by their markers without covering anything. Signals choose first."""
    if len(names) > _MOST_NAMED:
        return []
    taken: list[Box] = [(x - 6, y - 6, x + 6, y + 6) for _, (x, y) in markers]
    placed: list[dict[str, object]] = []
    stations = sorted(zip(names, markers, strict=True), key=lambda each: not each[1][0].symbol)
    for name, (_, place) in stations:
        text = shortened(name, _LONGEST_NAME)
        for anchor, (x, y), box in _spots(place, _LETTER_WIDTH * len(text)):
            inside = min(box) > 0 and box[2] < WIDTH and box[3] < height
            if inside and not any(_overlap(box, other) for other in taken):
                taken.append(box)
                placed.append(
                    {"x": round(x, 1), "y": round(y + 4, 1), "anchor": anchor, "text": text}
                )
                break
    return placed


def _spots(place: Point, width: float) -> Iterator[tuple[str, Point, Box]]:
    """To the right, to the left, above and below."""
    for anchor, right, down in (
        ("start", 10, 0),
        ("end", -10, 0),
        ("middle", 0, -14),
        ("middle", 0, 14),
    ):
        x, y = place[0] + right, place[1] + down
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        yield anchor, (x, y), (left, y - _LINE_HEIGHT / 2, left + width, y + _LINE_HEIGHT / 2)


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
