"""What the names of a workbook's sheets say: a sheet for each variable, station or year."""

import re
from dataclasses import replace

from opsforecast.readers.context import Context
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.parse.titles import UNKNOWN_QUANTITY, facts_of, years_in
from opsforecast.readers.tables.headers import find_heading
from opsforecast.readers.vocabulary.variable_names import (
    meaning_of,
    named_variable,
    variable_mentioned,
    variable_name,
)
from opsforecast.readers.vocabulary.words import MONTHS, fold

_SAYS_NOTHING = re.compile(
    r"(sheet|hoja|planilha|plan|worksheet|table|tabla) ?\d*|dat(a|os)|dados|ano|year|"
)


def sheet_contexts(sheets: list[Sheet], context: Context) -> list[Context]:
    """A context for each sheet. They do not depend on which sheet `--sheet` picks."""
    if len(sheets) == 1:
        return [replace(context, sheet_name=sheets[0].name)]
    titles = {
        sheet.name: [sheet.grid.row_text(row) for row in range(heading.start)]
        for sheet in sheets
        if (heading := find_heading(sheet.grid, 0, context))
    }
    titled = _quantities(titles)
    names = (
        [s.name for s in sheets if len(s.grid)] if context.options.describes_table else [*titled]
    )
    titles_differ = len(set(filter(None, titled.values()))) > 1 and not context.first_release
    variables = {meaning.variable for name in names if (meaning := meaning_of(name))}
    # Stations may be called Rocío and Los Vientos.
    are_variables = len(variables) > 1 and any(map(variable_mentioned, names))
    is_open = not (context.first_release or context.options.sheet or len(names) == 1)
    named = {
        name: meaning.variable
        for name in names
        if is_open
        and (meaning := meaning_of(name))
        and meaning.exact
        and not context.assigned(name)
    }
    contexts = []
    for sheet in sheets:
        name = sheet.name
        place = ", ".join(filter(None, [context.place, f"sheet {name}"]))
        own = replace(context, sheet_name=name, place=place)
        meaning = meaning_of(name)
        if assigned := context.assigned(name):
            own = replace(own, sheet_variable=named_variable(assigned))
        elif are_variables:
            own = replace(own, sheet_variable=meaning.variable if meaning else variable_name(name))
        elif titles_differ and len(quantities := titled.get(name, ())) == 1:
            # Or --variable rainfall would turn the sheet of evaporation into rain.
            own = replace(own, titled_variable=min(quantities))
        elif named and not titled.get(name) and (name in named or _names_a_station(name)):
            # Beside `PP`, the sheet `TX` is not a station's rain.
            own = replace(own, titled_variable=named.get(name, UNKNOWN_QUANTITY))
        is_shared = meaning and sum(_variable(other) == meaning.variable for other in names) > 1
        if len(names) > 1 and _names_a_station(name) and (is_shared or not own.sheet_variable):
            own = replace(own, sheet_station=name.strip())
        contexts.append(own)
    return contexts


def _quantities(titles: dict[str, list[str]]) -> dict[str, frozenset[str]]:
    """By sheet. After `Sensor: rain` on one, `Sensor: turbidity` is known to be another."""
    labelled = {
        name: {
            fold(key): rest for key, _, rest in (t.replace("\t", ":").partition(":") for t in own)
        }
        for name, own in titles.items()
    }
    keys = {key for own in labelled.values() for key in own if variable_mentioned(own[key])}
    return {
        name: facts_of(own).quantities
        or frozenset(UNKNOWN_QUANTITY for _ in keys & labelled[name].keys())
        for name, own in titles.items()
    }


def _variable(name: str) -> str | None:
    meaning = meaning_of(name)
    return meaning.variable if meaning else None


def _names_a_station(name: str) -> bool:
    """Whether more is left than a variable, a month, a year or a spreadsheet's default."""
    years = {str(year) for year in years_in(name)}
    words = re.findall(r"\d+|[^\W\d]+", fold(name))
    rest = " ".join(word for word in words if word not in years and word not in MONTHS)
    meaning = meaning_of(rest)
    return not (_SAYS_NOTHING.fullmatch(rest) or (meaning and meaning.exact))
