"""Which maps a bulletin has."""

from collections.abc import Iterator

from opsforecast.bulletin.content.headline import Story
from opsforecast.bulletin.content.layers import Layer, forecast_layer, standing_layers
from opsforecast.bulletin.content.topic import Topic, by_variable, windows_of
from opsforecast.bulletin.figures.map_frame import Frame
from opsforecast.bulletin.figures.station_map import station_map
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Figure

# With fewer stations, one map says where they are, and their sections say the rest better.
_FEWEST_FOR_ALL = 4


def maps_of(
    topics: list[Topic], stories: list[Story], frame: Frame | None, theme: Theme
) -> list[Figure]:
    """The headline's map comes first."""
    layers = {layer.title: layer for layer in _layers(topics, stories)}
    return drawn_maps(list(layers.values()), frame, theme)


def drawn_maps(layers: list[Layer], frame: Frame | None, theme: Theme) -> list[Figure]:
    if frame is None:
        return []
    maps = [figure for layer in layers if (figure := station_map(layer, frame, theme))]
    return maps if len(frame.places) >= _FEWEST_FOR_ALL else maps[:1]


def _layers(topics: list[Topic], stories: list[Story]) -> Iterator[Layer]:
    yield from (forecast_layer(story.group, story.window) for story in stories[:1])
    for group in by_variable(topics):
        yield from (forecast_layer(group, window) for window in windows_of(group, 1))
        if not group[0].is_weekly:
            yield from standing_layers(group)
