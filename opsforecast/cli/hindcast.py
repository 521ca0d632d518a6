"""The command that shows how the forecasts would have done."""

import math
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter, validators

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.terminal import print_table, warn
from opsforecast.errors import ConfigError
from opsforecast.files import replacing
from opsforecast.periods import Frequency

if TYPE_CHECKING:
    import pandas as pd

    from opsforecast.verification.leans import Reliability

Count = Annotated[int, Parameter(validator=validators.Number(gte=1, lte=200))]

_UNAIDED = "without outside models"
_SHOWN = {
    "lead": ("lead", "d"),
    "cases": ("cases", "d"),
    "crps_skill": ("CRPS skill", "+.1%"),
    "crps_skill_low": ("from", "+.1%"),
    "crps_skill_high": ("to", "+.1%"),
    "rpss": ("RPSS", "+.1%"),
    "mse_skill": ("MSE skill", "+.1%"),
    "roc_area": ("ROC", ".2f"),
    "coverage80": ("80% holds", ".0%"),
    "mae": ("MAE", ".1f"),
}


def hindcast(
    *,
    years: Count = 10,
    leads: Count = 3,
    day: Annotated[int, Parameter(validator=validators.Number(gte=1, lte=31))] | None = None,
    model: Annotated[list[str] | None, Parameter(consume_multiple=False)] = None,
    station: str | None = None,
    variable: str | None = None,
    freq: Frequency | None = None,
    outside: bool = True,
    out: Path | None = None,
    scores: Path | None = None,
    project: ProjectOption = None,
) -> int:
    """Forecast each series' last years as they would have been issued, and score the forecasts.

    Parameters
    ----------
    years
        How many years to forecast.
    leads
        How many periods ahead.
    day
        Forecast on this day of the month of lead 1, from the days before it.
    model
        Score this specification instead of the run's own choice. Repeat it to compare several.
    station
        Only this station or region.
    variable
        Only this variable.
    freq
        Only months or only weeks.
    outside
        Use the outside climate models in the lake, and show the skill without them too.
    out
        Write every forecast, with its terciles' chances and three-month totals, to this CSV file.
    scores
        Write all scores to this CSV file.
    """
    from opsforecast.pipeline.issuing.hindcasting import WRITTEN, choose_series, hindcast_series
    from opsforecast.pipeline.network import Network
    from opsforecast.pipeline.outlooks.reading import on_day
    from opsforecast.pipeline.project import Project
    from opsforecast.verification.leans import Reliability

    network = Network(Project.open(project))
    keys, rows = choose_series(network, station, variable, freq), []
    revise = partial(on_day, network, day) if day else None
    made = hindcast_series(
        network, keys, model or [""], years=years, leads=leads, revise=revise, outside=outside
    )
    leans = Reliability()
    with ExitStack() as files:
        forecast_file, score_file = (_draft_of(path, files) for path in (out, scores))
        for each in made:
            name = each.model or "as run"
            if each.problem:
                warn(f"{each.key}, {name}: no hindcast: {each.problem}")
                continue
            _append(forecast_file, each.forecasts[WRITTEN].assign(model=name))
            _append(score_file, each.scores.assign(model=name))
            rows += [[each.key, name, *_cells(row)] for row in each.scores.to_dict("records")]
            if each.unaided is not None:
                _append(score_file, each.unaided.assign(model=_UNAIDED))
                rows += [[each.key, _UNAIDED, *_cells(r)] for r in each.unaided.to_dict("records")]
            if network.break_of(each.key):
                warn(f"{each.key}: an undecided break can pass for skill; see `opsforecast breaks`")
            elif not network.members(each.key):
                leans.add(f"{each.key.variable}, {each.key.frequency}, {name}", each.forecasts)
    print_table(["series", "model", *(title for title, _ in _SHOWN.values())], rows)
    _print_reliability(leans)
    if day and rows:
        print(f"\nThe scores count the days before day {day}, so they are not forecast skill.")
    return 0 if rows else 1


def _print_reliability(leans: "Reliability") -> None:
    rows = [[*each[:4], f"{each.stated:.0%}", f"{each.came_true:.0%}"] for each in leans.rows()]
    if rows:
        print("\nReliability of the stations' leans towards the lowest or the highest third")
        print_table(["forecasts", "span", "chance", "leans", "stated", "came true"], rows)


def _draft_of(path: Path | None, files: ExitStack) -> Path | None:
    """An earlier file stays until there is a whole new one."""
    if path and (path.is_dir() or not path.parent.is_dir()):
        raise ConfigError(f"cannot write {path}: name a file in a folder that exists")
    return files.enter_context(replacing(path)) if path else None


def _append(path: Path | None, table: "pd.DataFrame") -> None:
    from opsforecast.spreadsheet import to_csv

    if path:
        with path.open("a", encoding="utf-8", newline="") as file:
            file.write(to_csv(table, header=file.tell() == 0))


def _cells(row: dict[Any, Any]) -> list[str]:
    return ["" if math.isnan(row[c]) else format(row[c], style) for c, (_, style) in _SHOWN.items()]
