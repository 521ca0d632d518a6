"""The view model: all that a bulletin says, already translated and rounded.

The HTML, PDF and mail templates only lay it out, so they cannot disagree. A `tone` names a pair of
colours in colours.toml, such as `rainfall.above`. Projects' own templates read these fields, so
none is ever removed or renamed.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Badge:
    """A signal in words, shape and colour, so that none of the three is needed."""

    tone: str
    symbol: str
    label: str
    level: int = 0  # on a map: 1 or 2 for the more marked classes of a signal


@dataclass(frozen=True)
class Gauge:
    """Where a cell's figures lie, in per cent of its row's scale."""

    low: float
    high: float
    mean: float
    normal: float | None


@dataclass(frozen=True)
class Cell:
    """One series in one period. With no forecast, all but the badge is empty."""

    badge: Badge
    chance: str = ""  # of the favoured tercile
    mean: str = ""
    range: str = ""
    normal: str = ""
    anomaly_percent: str = ""
    gauge: Gauge | None = None  # in the overview only


@dataclass(frozen=True)
class GridRow:
    name: str
    anchor: str  # of its section, if it has one
    detail: str
    flags: str  # its caveats in a few words
    cells: list[Cell]
    link: str = ""  # to its section, if that is on another page


@dataclass(frozen=True)
class Tally:
    """How many series give one signal in each period."""

    badge: Badge
    counts: list[str]


@dataclass(frozen=True)
class Grid:
    """Series by periods, for one variable."""

    title: str
    unit: str
    columns: list[str]
    rows: list[GridRow]
    tally_title: str
    tallies: list[Tally]


@dataclass(frozen=True)
class Definition:
    term: str
    text: str


@dataclass(frozen=True)
class KeyEntry:
    badges: list[Badge]
    text: str


@dataclass(frozen=True)
class Figure:
    title: str
    description: str
    svg: str
    key: list[Badge]
    note: str = ""


@dataclass(frozen=True)
class Segment:
    tone: str
    percent: int
    text: str


@dataclass(frozen=True)
class TercileBar:
    period: str
    segments: list[Segment]
    instead: str  # why there are no segments
    skill: str
    is_season: bool


@dataclass(frozen=True)
class TableRow:
    cells: list[str]
    is_season: bool = False


@dataclass(frozen=True)
class ColumnGroup:
    title: str
    columns: list[str]


@dataclass(frozen=True)
class Table:
    """Each row's first cell is its period, which stands before the groups."""

    groups: list[ColumnGroup]
    rows: list[TableRow]
    footnote: str


@dataclass(frozen=True)
class Progress:
    """A month or a season: what has been observed of it, and how it may end."""

    title: str
    sentences: list[str]
    chart: Figure | None


@dataclass(frozen=True)
class Section:
    """One series in full."""

    anchor: str
    name: str
    variable: str
    detail: str
    summary: str
    caveats: list[str]
    chart: Figure | None
    tercile_key: list[Badge]
    bars: list[TercileBar]
    table: Table | None
    facts: list[Definition]
    progress: list[Progress]


@dataclass(frozen=True)
class Chapter:
    """The regions, or the stations: in full where they are few, else in compact grids."""

    anchor: str
    title: str
    sections: list[Section]
    grids: list[Grid]
    elsewhere: str = ""  # if it is too long for the PDF: where to find it


@dataclass(frozen=True)
class ModelEntry:
    name: str
    variable: str
    model: str
    record: str
    skill: str
    checks: list[str]


@dataclass(frozen=True)
class Annex:
    models: list[ModelEntry]
    credits: list[str]
    made_by: str
    # Of `models`, those of the series that the main web page shows, and that the PDF does.
    on_page: list[ModelEntry]
    in_pdf: list[ModelEntry]
    census: str  # how many series have each caveat, and how many are left out


@dataclass(frozen=True)
class Place:
    """One sentence on a region or a station, or the names of all that share a signal."""

    name: str
    anchor: str
    badge: Badge
    chance: str
    text: str


@dataclass(frozen=True)
class Prospect:
    """What is likely next for one variable."""

    title: str
    places: list[Place]
    sentences: list[str]


@dataclass(frozen=True)
class FirstPage:
    standing: list[Definition]
    map: Figure | None
    prospects: list[Prospect]
    trust: list[Definition]
    charts: list[Figure]  # where one series speaks for all
    # A sentence for each region, where the first page has room only for their names.
    continued: list[Prospect]


@dataclass(frozen=True)
class Scorecard:
    title: str
    columns: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Bulletin:
    language: str  # as es-MX
    title: str
    issuer: str
    period: str
    subject: str  # of the mail
    issued: str
    revision: str
    revision_notice: str  # of a withdrawal or a later revision; else empty
    headline: str
    summary: list[str]
    note: list[str]  # paragraphs
    overview: list[Grid]
    key: list[KeyEntry]
    context: list[Definition]  # the first page's `standing` and `trust` together
    maps: list[Figure]  # that of the first page included
    chapters: list[Chapter]
    glossary: list[Definition]
    annex: Annex
    first_page: FirstPage
    scorecards: list[Scorecard]  # how the last bulletins did
    withdrawn: str  # the mark on each page of an issue that was withdrawn; else empty
