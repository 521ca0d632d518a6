"""The command that says where things stand, and how the month and the seasons will end."""

import math
import sys
from typing import TYPE_CHECKING, Any, Literal

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.terminal import print_table, warn
from opsforecast.errors import ConfigError
from opsforecast.periods import check_day

if TYPE_CHECKING:
    from opsforecast.schema.outlook import Outlook

Row = dict[Any, Any]

_MOST_REASONS = 10
_SPAN_TITLES = ["series", "span", "through", "so far", "of normal", "rank", "median", "80% range"]
_END_TITLES = ["normal", "low/mid/high third", "to normal", "note"]


def outlook(
    *,
    as_of: str | None = None,
    station: str | None = None,
    csv: bool = False,
    table: Literal["outlook", "amounts", "accumulation", "standing"] = "outlook",
    project: ProjectOption = None,
) -> int:
    """Show the month and the seasons so far, how they will end, and the drought index.

    Parameters
    ----------
    as_of
        The day, as YYYY-MM-DD; only the days before it are used. By default today.
    station
        Only this station or region.
    csv
        Print CSV, with every column.
    table
        With --csv, the table to print.
    """
    from opsforecast.pipeline.outlooks.making import OutlookMaker
    from opsforecast.pipeline.outlooks.reading import NetworkWithDays
    from opsforecast.pipeline.project import Project, suggest
    from opsforecast.pipeline.upkeep.outlook_tables import outlook_table
    from opsforecast.spreadsheet import to_csv

    if table != "outlook" and not csv:
        raise ConfigError("--table goes with --csv")
    opened = Project.open(project)
    day = check_day(as_of) if as_of else opened.today()
    network = NetworkWithDays(opened, before=day)
    known = network.forecast_keys()
    keys = [key for key in known if station in (None, key.station)]
    if station and not keys:
        hint = suggest(station, (key.station for key in known))
        raise ConfigError(f"no series of {station!r} is forecast; {hint}")
    maker = OutlookMaker(network, day)
    made = maker.outlook(keys)
    reasons = list((maker.failed | maker.omitted).items())
    for key, why in reasons[:_MOST_REASONS]:
        warn(f"{key}: no outlook. {why}")
    if len(reasons) > _MOST_REASONS:
        warn(f"and {len(reasons) - _MOST_REASONS:,} more series have none")
    if made.tables["spans"].empty:
        raise ConfigError(f"no monthly series has an outlook on {day}")
    if csv:
        sys.stdout.write(to_csv(outlook_table(made, table)))
    else:
        _print(made)
    return 1 if maker.failed else 0


def _print(made: "Outlook") -> None:
    from opsforecast.schema.keys import rows_by_series

    spans, amounts, standing = (made.tables[name] for name in ("spans", "amounts", "standing"))
    print(f"Outlook of {made.as_of}, from the days before it. Rank 1 is the lowest year.\n")
    print_table(_SPAN_TITLES + _END_TITLES, map(_span_cells, spans.to_dict("records")))
    if len(amounts):
        print()
        print_table(
            ["series", "span", "more than", "chance"],
            (
                [*_names(row), f"{row['amount']:g}", f"{row['probability']:.0%}"]
                for row in amounts.to_dict("records")
            ),
        )
    print()
    indices = [f"SPI-{months}" for months in sorted(set(standing["months"]))]
    print_table(
        ["series", "last month", "value", "normal", "of normal", "rank", *indices],
        (
            [key, *_standing_cells(rows.to_dict("records")), *[""] * (len(indices) - len(rows))]
            for key, rows in rows_by_series(standing)
        ),
    )


def _names(row: Row) -> list[str]:
    months = " to ".join(dict.fromkeys([row["period"], row["last_period"]]))
    season = (row["season"] or "rainy season") if row["span"] == "season" else ""
    return [f"{row['station']} {row['variable']}", f"{months} {season}"]


def _span_cells(row: Row) -> list[str]:
    missing = f"days missing: {row['days_missing']}" if row["days_missing"] else ""
    withheld = f"withheld: {row['withheld'].replace('_', ' ')}" if row["withheld"] else ""
    return [
        *_names(row),
        row["through"],
        _cell("{:.1f}", row["observed"]),
        _cell("{:.0f}%", row["percent_to_date"]),
        _rank(row),
        _cell("{:.1f}", row["q50"]),
        _cell("{:.1f} to {:.1f}", row["q10"], row["q90"]),
        _cell("{:.1f}", row["normal"]),
        _cell("{:.0%} {:.0%} {:.0%}", row["p_below"], row["p_near"], row["p_above"]),
        _cell("{:.0f} ({:.0%})", row["needed"], row["p_normal"]),
        "; ".join(filter(None, ["normally dry" * row["normally_dry"], missing, withheld])),
    ]


def _standing_cells(rows: list[Row]) -> list[str]:
    month = rows[0]
    return [
        month["period"],
        _cell("{:.1f}", month["value"]),
        _cell("{:.1f}", month["normal"]),
        _cell("{:.0f}%", month["percent"]),
        _rank(month),
        *(_cell("{:+.2f} ", row["spi"]) + row["drought_class"].replace("_", " ") for row in rows),
    ]


def _cell(form: str, *numbers: float) -> str:
    return "" if any(map(math.isnan, numbers)) else form.format(*numbers)


def _rank(row: Row) -> str:
    return f"{row['rank']} of {row['years']}" if row["rank"] else ""
