"""Tables of series by period: the first page's overview, and a large network's stations."""

import math
from collections import Counter, defaultdict
from dataclasses import replace

from opsforecast.bulletin.content.caveats import flags_of
from opsforecast.bulletin.content.outlook import Outlook, Window, by_variable, of_kind, windows_of
from opsforecast.bulletin.content.quantity import SMALLEST_NORMAL
from opsforecast.bulletin.content.signals import Signal
from opsforecast.bulletin.figures.axes import Scale
from opsforecast.bulletin.view import Gauge, Grid, GridRow, Tally

_OVERVIEW_PERIODS = 6
_COMPACT_PERIODS = 3
# The overview names stations up to this many rows, and regions up to that; the rest it counts.
_MOST_ROWS = 10
_MOST_REGIONS = 40


def overview_of(group: list[Outlook], in_full: set[str]) -> Grid | None:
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
    rows = [_overview_row(outlook, windows, in_full) for outlook in named]
    return _grid(group[0].variable, group[0], windows, rows, counted)


def compact_grids(outlooks: list[Outlook], regions: list[Outlook]) -> list[Grid]:
    """For each variable, a grid for each of `regions`, and one of the series that are in none."""
    grids = []
    for group in by_variable(outlooks):
        windows = windows_of(group, _COMPACT_PERIODS)
        for region, members in _by_region(group, regions):
            rows = [_row(outlook, windows) for outlook in members]
            title = " · ".join(filter(None, [region, group[0].variable]))
            grids.append(_grid(title, group[0], windows, rows, []))
    return grids


def _by_region(group: list[Outlook], regions: list[Outlook]) -> list[tuple[str, list[Outlook]]]:
    """A station of several regions is listed once, under the smallest."""
    largest_first = sorted(regions, key=lambda region: -len(region.stored.members))
    home = {id_: r.stored.key.station for r in largest_first for id_ in r.stored.members}
    members = defaultdict(list)
    for outlook in group:
        members[home.get(outlook.stored.key.station)].append(outlook)
    names = {region.stored.key.station: region.stored.name for region in regions}
    listed = [(name, members[region]) for region, name in names.items() if members[region]]
    if members[None]:
        listed.append((group[0].say("page.other_stations") if listed else "", members[None]))
    return listed


def _grid(
    title: str, sample: Outlook, windows: list[Window], rows: list[GridRow], counted: list[Outlook]
) -> Grid:
    say = sample.say
    counts = [Counter(outlook.signal(window) for outlook in counted) for window in windows]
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


def _row(outlook: Outlook, windows: list[Window]) -> GridRow:
    return GridRow(
        name=outlook.stored.name,
        anchor="",
        detail=outlook.station_id,
        flags=flags_of(outlook.stored, outlook.say),
        cells=[outlook.cell(window) for window in windows],
    )


def _overview_row(outlook: Outlook, windows: list[Window], in_full: set[str]) -> GridRow:
    row, gauges = _row(outlook, windows), _gauges(outlook, windows)
    return replace(
        row,
        anchor=outlook.anchor if outlook.anchor in in_full else "",
        detail="",
        cells=[replace(c, gauge=gauges.get(w)) for c, w in zip(row.cells, windows, strict=True)],
    )


def _gauges(outlook: Outlook, windows: list[Window]) -> dict[Window, Gauge]:
    """On one scale, so that the periods can be compared by eye."""
    rows = {window: row for window, row in outlook.rows().items() if window in windows}
    drawn = [row[name] for row in rows.values() for name in ("q10", "q90", "mean", "normal")]
    values = [value for value in drawn if math.isfinite(value)]
    if outlook.quantity.is_amount:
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
