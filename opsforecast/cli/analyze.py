"""The command that writes the analyst's report."""

import json as json_format
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.terminal import printable, warn
from opsforecast.errors import ConfigError
from opsforecast.files import safe_name, write_atomically
from opsforecast.periods import Frequency
from opsforecast.translation import Language

if TYPE_CHECKING:
    from opsforecast.analysis.data_section import Flagged
    from opsforecast.analysis.neighbours_section import Beside
    from opsforecast.forecasting.job import Job
    from opsforecast.pipeline.network import Network
    from opsforecast.schema.keys import SeriesKey


def analyze(
    *,
    station: str,
    variable: str,
    input: Annotated[list[str] | None, Parameter(consume_multiple=False)] = None,
    model: str | None = None,
    freq: Frequency = Frequency.MONTHLY,
    language: Language | None = None,
    out: Path | None = None,
    json: bool = False,
    project: ProjectOption = None,
) -> None:
    """Write one page with the evidence behind a series' model, and print its path.

    Parameters
    ----------
    station
        A station's id, or a region's.
    variable
        Such as rainfall or radiation.
    input
        Another series that may explain this one, as STATION:VARIABLE. Can be repeated.
    model
        A specification to examine beside the run's own choice, such as "(1,0,0)(0,1,1)12".
    freq
        Model months or weeks.
    language
        Of the page. By default that of [operator] in the configuration.
    out
        The page's file. By default one in the project's reports folder.
    json
        Print the findings and the path as JSON.
    """
    from opsforecast.analysis.attempts import Failure
    from opsforecast.analysis.page import render
    from opsforecast.analysis.study import study
    from opsforecast.analysis.summary import summary
    from opsforecast.pipeline.network import Network
    from opsforecast.pipeline.project import Project
    from opsforecast.schema.keys import SeriesKey

    network, key = Network(Project.open(project)), SeriesKey(station, variable, freq)
    inputs = list(dict.fromkeys(input or ()))
    language = language or network.project.config.operator.language
    name = safe_name(" ".join([str(key), *inputs, model or ""]))
    name += "" if language == "en" else f".{language}"
    path = (out or network.project.folder / "reports" / f"{name}.html").resolve()
    if path.exists() and not path.is_file():
        raise ConfigError(f"{path} is not a file; give --out a name such as report.html")
    found = study(_job(network, key, model or "", inputs), model or "", inputs)
    about = _name(network, key), _flags(network, key)
    page = render(found, *about, language=language, beside=_beside(network, key))
    write_atomically(path, page.encode(errors="replace"))
    for left_out, failure in found.unusable.items():
        warn(f"{left_out} is left out: {failure.reason}")
    for role, fitted in found.models.items():
        if isinstance(fitted, Failure):
            warn(f"{key} has no {role} model: {fitted.reason}")
    if json:
        print(json_format.dumps({"path": str(path), **summary(found)}, indent=2))
    else:
        print(printable(path))


def _job(network: "Network", key: "SeriesKey", model: str, inputs: list[str]) -> "Job":
    """The run's job, with the further inputs that the analyst names."""
    from opsforecast.forecasting import check_spec, required_inputs
    from opsforecast.pipeline.issuing.jobs import JobMaker

    if model:
        check_spec(model)
    series, jobs = network.series(key), JobMaker(network)
    if not series.observed:
        raise ConfigError(f"{key} has no complete {key.frequency} value; see `export observations`")
    if f"{key.station}:{key.variable}" in inputs:
        raise ConfigError(f"{key} cannot be its own input; name another series")
    # With an origin, a pinned model whose input is missing gives way, as it does in a run.
    job = jobs.job(key, origin=series.end)
    named = {name: jobs.predictor(name, key.frequency) for name in inputs + required_inputs(model)}
    return replace(job, context=replace(job.context, inputs={**named, **job.context.inputs}))


def _beside(network: "Network", key: "SeriesKey") -> "Beside | None":
    from opsforecast.analysis.neighbours_section import Beside

    if not (expected := network.scrutiny(key.variable).expected(key.station)):
        return None
    months = network.series(key._replace(frequency=Frequency.MONTHLY))
    return Beside(months, *expected, network.break_of(key))


def _name(network: "Network", key: "SeriesKey") -> str:
    place = (network.regions if network.members(key) else network.stations).get(key.station)
    return place.name if place else ""


def _flags(network: "Network", key: "SeriesKey") -> list["Flagged"]:
    from opsforecast.analysis.data_section import Flagged
    from opsforecast.pipeline.upkeep.exports import stored_observations

    return [
        Flagged(
            row["period"],
            row["value"],
            ", ".join(filter(None, [row["quality"], row["decision"]])) or row["flag"],
            bool(row["excluded"]),
        )
        for table in stored_observations(network.project, key.station, flagged=True)
        for row in table[table["variable"] == key.variable].to_dict("records")
    ]
