"""A study as one self-contained HTML page."""

from collections.abc import Sequence
from functools import cache, partial
from importlib.metadata import version
from importlib.resources import files

import jinja2

from opsforecast.analysis.canvas import COLOURS
from opsforecast.analysis.choice_section import choice_section, pin_section
from opsforecast.analysis.data_section import Flagged, data_section
from opsforecast.analysis.identification_section import identification_section
from opsforecast.analysis.input_section import input_section
from opsforecast.analysis.model_section import model_section
from opsforecast.analysis.neighbours_section import Beside, neighbours_section
from opsforecast.analysis.performance_section import performance_section
from opsforecast.analysis.study import Study
from opsforecast.translation import Language, translate


def render(
    study: Study,
    name: str = "",
    flags: Sequence[Flagged] = (),
    *,
    language: Language = "en",
    beside: Beside | None = None,
) -> str:
    """`name` is the station's, if it has one besides its id."""
    series = study.job.series
    sections = [
        choice_section(study, broken=bool(beside and beside.found)),
        data_section(study.job, flags),
        *([neighbours_section(beside)] if beside else []),
        identification_section(study),
        *([input_section(study)] if study.inputs else []),
        model_section(study),
        performance_section(study),
        pin_section(study),
    ]
    return _template(language).render(
        key=study.job.key,
        name=name or study.job.key.station,
        first=series.frequency.label(series.start),
        last=series.frequency.label(series.end),
        sections=sections,
        version=version("opsforecast"),
    )


def _template(language: Language) -> jinja2.Template:
    folder = files("opsforecast.templates")
    templates = jinja2.Environment(
        # The frame and the style sheet are the bulletin's.
        loader=jinja2.FileSystemLoader([str(folder / "analysis"), str(folder / "bulletin")]),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    say = cache(partial(translate, language=language))
    templates.filters["say"] = say
    templates.filters["svg"] = lambda drawing: drawing.svg(say)
    templates.globals.update(colours=COLOURS, say={"tag": language})
    return templates.get_template("report.html")
