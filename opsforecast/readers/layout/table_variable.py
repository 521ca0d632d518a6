"""The variable of a table whose headers and rows do not name one."""

import re

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, NeedsOptionError, NoTableError
from opsforecast.readers.layout.value_columns import Target
from opsforecast.readers.parse.titles import UNKNOWN_QUANTITY
from opsforecast.readers.tables.data_rows import Table
from opsforecast.readers.vocabulary.variable_names import (
    meaning_of,
    named_variable,
    variable_mentioned,
)
from opsforecast.variables import KNOWN_VARIABLES

_ABBREVIATION = re.compile(r"[A-Za-z]{1,3}|[A-Z]{4,5}|[a-z][a-z_]+")


def variable_of_table(table: Table, targets: list[Target], context: Context) -> str:
    if context.sheet_variable:
        return context.sheet_variable
    if context.options.variable:
        wanted = named_variable(context.options.variable)
        titled = None if context.first_release else meaning_of(table.facts.parameter)
        if titled and titled.variable != wanted and wanted in KNOWN_VARIABLES:
            raise NoTableError(
                f"the title says that the values are {table.facts.parameter[:60]!r}, not {wanted}. "
                "Only if it is wrong, leave it out with --skip LINE"
            )
        return wanted
    mentions: dict[str, set[str | None]] = {
        "title": set(table.facts.variables if context.first_release else table.facts.quantities),
        "sheet's name": {variable_mentioned(context.sheet_name)},
        "file's name": {variable_mentioned(context.stem)},
    }
    for source, variables in mentions.items():
        if len(variables) > 1 or UNKNOWN_QUANTITY in variables:
            break
        if variables and (variable := variables.pop()):
            context.note(f"the variable, {variable}, is taken from the {source}")
            return variable
    raise _unnamed(table, targets, context)


def _unnamed(table: Table, targets: list[Target], context: Context) -> ReadError:
    """`--variable rainfall` would make rain of whatever is there, so it is not always offered."""
    line, cause = table.grid.line(table.heading.start), "the file does not say what its values are"
    is_titled = UNKNOWN_QUANTITY in table.facts.variables
    labels = [*table.titles] * is_titled + [context.sheet_name, context.stem]
    other = next((text for text in labels if meaning_of(text) and not variable_mentioned(text)), "")
    if other or is_titled:
        cause = f"{(other or ' '.join(table.titles))[:80]!r} is neither rainfall nor radiation"
        return ReadError(f"{cause}; give the values a name of their own with --variable", line=line)
    if context.place.endswith(f"sheet {context.sheet_name}"):
        cause += f'; if sheets differ in that, name each as in --column "{context.sheet_name}=tmax"'
    advice = ["name them with --variable, as in --variable rainfall"]
    if len(targets) > 1:
        columns = [target.columns[0] for target in targets]
        shown = ", ".join(repr(c.header[:30]) for c in columns[:6]) + ", ..." * (len(columns) > 6)
        cause += f" under {shown}"
        advice = [
            f"if each column is a station, {advice[0]}",
            'if each is another quantity, name those to read with --column "HEADER=rainfall"',
        ]
        if 2 * sum(bool(_ABBREVIATION.fullmatch(c.header)) for c in columns) > len(columns):
            advice.reverse()
    return NeedsOptionError("; ".join([cause, *advice]), {"variable": "rainfall"}, line=line)
