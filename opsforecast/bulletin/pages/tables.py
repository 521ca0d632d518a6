"""Tables of series by period: the overview, and a large network's stations."""

import math
from collections import Counter, defaultdict
from dataclasses import replace

from opsforecast.bulletin.content.caveats import flags_of
from opsforecast.bulletin.content.quantity import LUCK_MARK, SMALLEST_NORMAL
from opsforecast.bulletin.content.signals import Signal
from opsforecast.bulletin.content.topic import Topic, Window, by_variable, of_kind, windows_of
from opsforecast.bulletin.figures.axes import Scale
from opsforecast.bulletin.style.language import Language
from opsforecast.bulletin.view import Badge, Gauge, Grid, GridRow, KeyEntry, Tally

_OVERVIEW_PERIODS = 6
_COMPACT_PERIODS = 3
# The overview names stations up to this many rows, and regions up to that; the rest it counts.
_MOST_ROWS = 10
_MOST_REGIONS = 40


def overview_of(group: list[Topic], in_full: set[str]) -> Grid | None:
    """`in_full` holds the anchors of the series that have a section to link to."""
    windows = windows_of(group, _OVERVIEW_PERIODS)
    if not windows:
        return None
    regions, stations = of_kind(group, "regions"), of_kind(group, "stations")
    if len(group) <= _MOST_ROWS:
        named, counted = group, []
    elif len(regions) <= _MOST_REGIONS:
        named, counted = regions, stations
    else:
        named, counted = [], regions
    rows = [_overview_row(topic, windows, in_full) for topic in named]
    return _grid(group[0].variable, group[0], windows, rows, counted)


def compact_grids(topics: list[Topic], regions: list[Topic], links: dict[str, str]) -> list[Grid]:
    """For each variable, a grid for each of `regions`, and one of the series that are in none."""
    grids = []
    for group in by_variable(topics):
        windows = windows_of(group, _COMPACT_PERIODS)
        for region, members in by_region(group, regions):
            rows = [
                replace(_row(topic, windows), link=links.get(topic.anchor, "")) for topic in members
            ]
            title = " · ".join(filter(None, [region, group[0].variable]))
            grids.append(_grid(title, group[0], windows, rows, []))
    return grids


def key_of(grids: list[Grid], say: Language) -> list[KeyEntry]:
    """Explains the labels that the grids use, and no others."""
    cells = [cell for grid in grids for row in grid.rows for cell in row.cells]
    badges = [cell.badge for cell in cells]
    badges += [tally.badge for grid in grids for tally in grid.tallies]
    used = sorted(set(badges), key=lambda badge: badge.tone)
    # Variables share the label and the colour of `near`.
    favoured = {badge.label: badge for badge in used if badge.symbol}
    entries = {"favoured": list(favoured.values())} | {
        signal.value: [badge for badge in used if badge.tone == f"plain.{signal}"]
        for signal in (Signal.UNCLEAR, Signal.UNSKILLED, Signal.DRY, Signal.WITHHELD)
    }
    key = [KeyEntry(shown, say(f"key.{name}")) for name, shown in entries.items() if shown]
    if any(cell.anomaly_percent.endswith(LUCK_MARK) for cell in cells):
        key.append(KeyEntry([Badge("plain.unclear", "", LUCK_MARK)], say("table.luck_note")))
    return key


def by_region(group: list[Topic], regions: list[Topic]) -> list[tuple[str, list[Topic]]]:
    """A station of several regions is listed once, under the smallest."""
    largest_first = sorted(regions, key=lambda region: -len(region.stored.members))
    home = {id_: r.stored.key.station for r in largest_first for id_ in r.stored.members}
    members = defaultdict(list)
    for topic in group:
        members[home.get(topic.stored.key.station)].append(topic)
    names = {region.stored.key.station: region.stored.name for region in regions}
    listed = [(name, members[region]) for region, name in names.items() if members[region]]
    if members[None]:
        listed.append((group[0].say("page.other_stations") if listed else "", members[None]))
    return listed


def _grid(
    title: str, sample: Topic, windows: list[Window], rows: list[GridRow], counted: list[Topic]
) -> Grid:
    say = sample.say
    counts = [Counter(topic.signal(window) for topic in counted) for window in windows]
    return Grid(
        title=title,
        unit=sample.quantity.unit,
        columns=[window.heading(say) for window in windows],
        rows=rows,
        tally_title=say(f"overview.{counted[0].kind}", count=say.number(len(counted)))
        if counted
        else "",
        tallies=[
            Tally(sample.badge(signal), [say.number(count[signal]) for count in counts])
            for signal in Signal
            if any(count[signal] for count in counts)
        ],
    )


def _row(topic: Topic, windows: list[Window]) -> GridRow:
    return GridRow(
        name=topic.stored.name,
        anchor="",
        detail=topic.station_id,
        flags=flags_of(topic.stored, topic.say),
        cells=[topic.cell(window) for window in windows],
    )


def _overview_row(topic: Topic, windows: list[Window], in_full: set[str]) -> GridRow:
    row, gauges = _row(topic, windows), _gauges(topic, windows)
    return replace(
        row,
        anchor=topic.anchor if topic.anchor in in_full else "",
        detail="",
        cells=[replace(c, gauge=gauges.get(w)) for c, w in zip(row.cells, windows, strict=True)],
    )


def _gauges(topic: Topic, windows: list[Window]) -> dict[Window, Gauge]:
    """On one scale, so that the periods can be compared by eye."""
    rows = {window: row for window, row in topic.rows().items() if window in windows}
    drawn = [row[name] for row in rows.values() for name in ("q10", "q90", "mean", "normal")]
    values = [value for value in drawn if math.isfinite(value)]
    if topic.quantity.is_amount:
        values += [0, SMALLEST_NORMAL]  # a trace of rain must not fill the gauge
    if len(set(values)) < 2:
        return {}
    at = Scale(min(values), max(values), 0, 100)
    return {
        window: Gauge(
            low=at(row["q10"]),
            high=at(row["q90"]),
            mean=at(row["mean"]),
            normal=at(row["normal"]) if math.isfinite(row["normal"]) else None,
        )
        for window, row in rows.items()
    }
