"""`opsforecast inspect`: how a file would be read."""

import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from opsforecast.cli.reading_options import ReadingFlags
from opsforecast.cli.terminal import print_table, printable, warn
from opsforecast.errors import ReadError
from opsforecast.plurals import counted

if TYPE_CHECKING:
    import pandas as pd

    from opsforecast.schema.observations import Reading, Station

Freq = Literal["daily", "weekly", "monthly"]

_MOST_GAPS_SHOWN = 5


def inspect(
    file: Path,
    /,
    *,
    reading: ReadingFlags = ReadingFlags(),  # noqa: B008 (frozen)
    freq: Freq | None = None,
    csv: bool = False,
) -> None:
    """Say how a file would be read. Stores nothing, and needs no project.

    Parameters
    ----------
    file
        A station file, workbook or zip archive.
    freq
        The periods to count or print. By default the file's own, or days for a logger's readings.
    csv
        Print only station,variable,period,value. An incomplete period has no value.
    """
    from opsforecast.pipeline.ingesting.unfinished import without_unfinished
    from opsforecast.readers import read, read_path

    found = read(read_path(file), file.name, reading.to_options())
    found = without_unfinished(found, datetime.now(UTC).isoformat())
    if csv:
        _print_values(found, freq)
    else:
        _print_summary(file, found, freq)
    if found.refused:
        for cause in found.refused:
            warn(cause)
        raise ReadError(f"{counted(len(found.refused), 'member')} refused", file=file.name)


def _series(
    found: "Reading", freq: Freq | None
) -> Iterator[tuple[str, str, "pd.DataFrame", "pd.DataFrame"]]:
    """Each station and variable, its screened observations, and the periods a model would get."""
    from opsforecast.config.data import CompletenessSettings
    from opsforecast.quality import screen
    from opsforecast.series import aggregate
    from opsforecast.variables import variable_named

    stations = {station.id: station for station in found.stations}
    for (station_id, name), rows in found.observations.groupby(["station", "variable"], sort=False):
        station, variable = stations[str(station_id)], variable_named(str(name))
        flags = screen(rows, variable, latitude=station.latitude, longitude=station.longitude)
        usable = rows.assign(value=rows["value"].mask(flags["excluded"]))
        periods = aggregate(usable, variable, freq or _own_frequency(rows), CompletenessSettings())
        yield station.id, variable.name, rows.join(flags), periods


def _own_frequency(rows: "pd.DataFrame") -> Freq:
    steps = set(rows["step"].unique())
    return "monthly" if "monthly" in steps else "weekly" if "weekly" in steps else "daily"


def _print_values(found: "Reading", freq: Freq | None) -> None:
    from opsforecast.spreadsheet import to_csv

    for note in found.notes:
        warn(f"note: {note}")
    print("station,variable,period,value")
    for station, variable, _, periods in _series(found, freq):
        if periods.empty:
            warn(f"note: {station} {variable} has no {freq} values, since its step is longer")
        table = periods.assign(station=station, variable=variable)
        sys.stdout.write(to_csv(table[["station", "variable", "period", "value"]], header=False))


def _print_summary(file: Path, found: "Reading", freq: Freq | None) -> None:
    print(
        printable(
            f"{file.name}: format {found.format}" + (found.credit and f", from {found.credit}")
        )
    )
    print()
    print_table(
        ("station", "name", "latitude", "longitude", "elevation"), map(_station_row, found.stations)
    )
    table, gaps, flagged = [], [], []
    for station, variable, rows, periods in _series(found, freq):
        table.append((station, variable, _unit(found, variable), *_extent(rows, periods)))
        gaps += [f"{station} {variable}: {text}" for text in [_gaps(periods)] if text]
        flagged += [f"{station} {variable}: {text}" for text in _flagged(rows)]
    print()
    header = ("station", "variable", "unit", "step", "first", "last", "values", "lowest", "highest")
    print_table((*header, "complete periods"), table)
    _print_list("Gaps", gaps)
    _print_list("Flagged values", flagged)
    _print_list("Notes", list(found.notes))
    skipped = [
        f"{line.sheet and line.sheet + ', '}line {line.line} ({line.reason}): {line.text[:100]}"
        for line in found.skipped
    ]
    _print_list("Skipped lines", skipped)


def _print_list(title: str, items: list[str]) -> None:
    if items:
        print(f"\n{title}")
    for item in items:
        print(printable(f"  {item}"))


def _station_row(station: "Station") -> tuple[str, ...]:
    place = (station.latitude, station.longitude, station.elevation)
    return station.id, station.name, *("" if value is None else f"{value:g}" for value in place)


def _unit(found: "Reading", variable: str) -> str:
    from opsforecast.variables import variable_named

    written, kept = found.units[variable], variable_named(variable).unit
    return f"{kept}, from {written}" if kept not in ("", written) else written or "as given"


def _extent(rows: "pd.DataFrame", periods: "pd.DataFrame") -> tuple[str, ...]:
    steps = list(rows["step"].unique())
    form = (
        "%Y-%m" if steps == ["monthly"] else "%Y-%m-%d %H:%M" if "subdaily" in steps else "%Y-%m-%d"
    )
    stamps = rows.loc[rows["step"] == "subdaily", "time"]
    if len(stamps) > 1:
        steps[steps.index("subdaily")] = f"{stamps.diff().median().total_seconds() / 60:g} min"
    values = rows["value"].dropna()
    return (
        ", ".join(steps),
        *(time.strftime(form) for time in (rows["time"].min(), rows["time"].max())),
        f"{len(values):,}",
        *(f"{value:.5g}" if len(values) else "" for value in (values.min(), values.max())),
        f"{periods['value'].count():,} of {len(periods):,}",
    )


def _gaps(periods: "pd.DataFrame") -> str:
    """How many runs of periods have no value, and the longest of them."""
    absent = periods["value"].isna()
    runs = periods.loc[absent, "period"].groupby((~absent).cumsum()).agg(["first", "last", "size"])
    longest = runs.nlargest(_MOST_GAPS_SHOWN, "size").sort_index()
    spans = (
        a if a == b else f"{a} to {b}"
        for a, b in zip(longest["first"], longest["last"], strict=True)
    )
    return (f"{len(runs):,} gaps, the longest " if len(runs) > len(longest) else "") + ", ".join(
        spans
    )


def _flagged(rows: "pd.DataFrame") -> Iterator[str]:
    from opsforecast.quality import describe

    for (rule, excluded), some in rows[rows["quality"] != ""].groupby(["quality", "excluded"]):
        fate = "left out" if excluded else "kept"
        yield f"{len(some):,} {fate}, first on {some['time'].min():%Y-%m-%d}: {describe(str(rule))}"
