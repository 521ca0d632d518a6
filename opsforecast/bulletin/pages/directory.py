"""How a reader on the web gets to a station: by its name, its region's list, or the map."""

import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from opsforecast.bulletin.content.topic import Topic, of_kind
from opsforecast.bulletin.figures.map_frame import WIDTH, Frame, Ground
from opsforecast.bulletin.pages.tables import by_region
from opsforecast.bulletin.style.assets import Point
from opsforecast.bulletin.style.language import shortened

# With more series of a kind than this, the main page does not show each in full.
MOST_IN_FULL = {"regions": 80, "stations": 30}
# A page for each station would be thousands of files, and one for all too heavy for a phone.
_STATIONS_A_PAGE = 24
_LONGEST_LIST = 250
# The reader can enlarge this map, so it keeps more of the coast.
_DETAIL = 0.25


@dataclass(frozen=True)
class Listing:
    name: str
    id: str  # empty where the name already says it
    link: str
    place: Point | None


@dataclass(frozen=True)
class StationList:
    region: str  # empty where there are none
    title: str
    table: str  # the file name of the page with its stations' figures
    stations: list[Listing]
    topics: list[Topic]


@dataclass(frozen=True)
class Directory:
    lists: list[StationList]
    pages: dict[str, list[list[Topic]]]  # each station's series, by the file that holds them
    links: dict[str, str]  # from the main page, by the series' anchor; only to other pages
    ground: Ground | None
    size: tuple[int, int]

    @property
    def count(self) -> int:
        return sum(len(each.stations) for each in self.lists)


def directory_of(topics: list[Topic], frame: Frame | None, folder: str) -> Directory:
    """`folder` is that of the stations' pages, beside the main page."""
    series, stations = of_kind(topics, "stations"), defaultdict(list)
    for topic in series:
        stations[topic.stored.key.station].append(topic)
    pages = _pages(stations) if len(series) > MOST_IN_FULL["stations"] else {}
    links = {
        topic.anchor: f"{folder}/{file}#{topic.anchor}"
        for file, page in pages.items()
        for station in page
        for topic in station
    }

    def listing(topic: Topic) -> Listing:
        place = frame.places.get(topic.stored.key.station) if frame else None
        link = links.get(topic.anchor, f"#{topic.anchor}")
        return Listing(topic.stored.name, topic.station_id, link, place)

    firsts = [station[0] for station in stations.values()]
    lists = [
        StationList(
            region,
            title,
            table=f"table-{number}.html",
            stations=list(map(listing, part)),
            topics=[topic for first in part for topic in stations[first.stored.key.station]],
        )
        for number, (region, title, part) in enumerate(
            _parts(firsts, of_kind(topics, "regions")), start=1
        )
    ]
    ground = frame.ground_at(detail=_DETAIL) if frame and len(stations) > 1 else None
    return Directory(lists, pages, links, ground, (WIDTH, frame.height if frame else 0))


def _pages(stations: dict[str, list[Topic]]) -> dict[str, list[list[Topic]]]:
    """By a hash of the id, so that a bookmark outlasts the opening of other stations."""
    count = 1 << (len(stations) // _STATIONS_A_PAGE).bit_length()
    pages = defaultdict(list)
    for station, series in stations.items():
        pages[f"stations-{zlib.crc32(station.encode()) % count + 1}.html"].append(series)
    return pages


def _parts(stations: list[Topic], regions: list[Topic]) -> Iterator[tuple[str, str, list[Topic]]]:
    """A list for each region, and a long one in parts."""
    for region, members in by_region(stations, regions):
        title = region or members[0].say("page.stations")
        for start in range(0, len(members), _LONGEST_LIST):
            part = members[start : start + _LONGEST_LIST]
            ends = " – ".join(shortened(part[end].stored.name, 14) for end in (0, -1))
            yield region, (title if len(part) == len(members) else f"{title}: {ends}"), part
