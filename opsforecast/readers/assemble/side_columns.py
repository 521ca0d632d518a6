"""A variable in doubt is left out, if the file has a better one and nobody asked for it."""

from opsforecast.readers.context import Context, Piece
from opsforecast.readers.vocabulary.variable_names import named_variable
from opsforecast.variables import KNOWN_VARIABLES, RAINFALL


def without_doubted(pieces: list[Piece], context: Context) -> list[Piece]:
    """Radiation yields to rainfall, and any other variable to both and to the indices."""
    doubts, wanted = context.remarks.doubts, context.options.variable
    kept = [piece for piece in pieces if piece.variable not in doubts]
    sure = {piece.variable for piece in kept if piece.has_values}
    for variable, error in doubts.items():
        better = {RAINFALL.name} if variable in KNOWN_VARIABLES else set(KNOWN_VARIABLES)
        if wanted and named_variable(wanted) in sure:
            continue
        if not sure & better:
            raise error
        context.note(f"{variable} is left out: {error}")
    doubts.clear()
    return kept
