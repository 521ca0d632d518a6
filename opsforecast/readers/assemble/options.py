"""Applies `--station`, `--variable` and `--unit` to all the pieces of a file."""

import re
from dataclasses import replace

import numpy as np

from opsforecast.readers.assemble.stations import named_after_file, of_station, with_one_spelling
from opsforecast.readers.context import Context, NeedsOptionError, NoTableError, Piece
from opsforecast.readers.vocabulary.units import UNSTATED, has_units, parse_unit
from opsforecast.readers.vocabulary.variable_names import named_variable
from opsforecast.variables import KNOWN_VARIABLES, RAINFALL, variable_named


def select(pieces: list[Piece], context: Context) -> list[Piece]:
    options = context.options
    given = {named_variable(variable): unit for variable, unit in options.unit.items()}
    is_rain_wanted = named_variable(options.variable or RAINFALL.name) == RAINFALL.name
    if is_rain_wanted and RAINFALL.name not in given and not context.first_release:
        _check_rain_is_metric(pieces)
    if options.variable:
        pieces = _of_variable(pieces, named_variable(options.variable))
    if not context.first_release:
        pieces = with_one_spelling(pieces, context)
    if options.station:
        pieces = of_station(pieces, options.station)
    elif options.station_from:
        pieces = named_after_file(pieces, context)
    return [_with_unit(piece, given, context) for piece in _with_values(pieces, context)]


def _check_rain_is_metric(pieces: list[Piece]) -> None:
    """Beside degrees Fahrenheit, small amounts of rain without a unit are likely inches."""
    filled = [piece for piece in pieces if piece.has_values]
    bare = [piece for piece in filled if piece.variable == RAINFALL.name and not piece.unit]
    degrees = (p for p in filled if bare and re.match(r"temp|t(max|min)$", p.variable))
    warm = {p.station.id for p in degrees if 50 < np.nanmedian(p.entries["value"]) < 110}
    for piece in bare:
        if piece.station.id in warm and np.nanmax(piece.entries["value"]) < 25:
            raise NeedsOptionError(
                f"{piece.label} has no unit, and the temperatures beside it seem to be in °F; "
                "give --unit rainfall=in, or --unit rainfall=mm if the publisher says so",
                {"unit": {RAINFALL.name: "in"}},
            )


def _of_variable(pieces: list[Piece], variable: str) -> list[Piece]:
    found = list(dict.fromkeys(piece.variable for piece in pieces))
    if variable in found:
        return [piece for piece in pieces if piece.variable == variable]
    if len(found) == 1 and variable_named(found[0]).is_index and variable not in KNOWN_VARIABLES:
        return [replace(piece, variable=variable) for piece in pieces]
    cause = f"the file has no {variable}, only {', '.join(found[:20])}"
    if not set(found) <= set(KNOWN_VARIABLES):
        cause += f". If one of them is {variable}, say so with --column NAME={variable}"
    raise NoTableError(cause)


def _with_values(pieces: list[Piece], context: Context) -> list[Piece]:
    """Less the series without a single value, such as a sensor that the station lacks."""
    keys = [(piece.station.id, piece.variable) for piece in pieces]
    filled = {key for key, piece in zip(keys, pieces, strict=True) if piece.has_values}
    if empty := [" ".join(key) for key in dict.fromkeys(keys) if key not in filled]:
        context.note(f"no values for {', '.join(empty)}")
    return [piece for key, piece in zip(keys, pieces, strict=True) if key in filled or not filled]


def _with_unit(piece: Piece, given: dict[str, str], context: Context) -> Piece:
    variable, written = piece.variable, piece.unit
    if unit := given.get(variable):
        is_stated = (
            has_units(variable) and not piece.unit_is_assumed and parse_unit(written, variable)
        )
        if is_stated and is_stated != parse_unit(unit, variable):
            context.note(f"{variable} is read in {unit} as asked; the file says {written}")
        return replace(piece, unit=unit, unit_is_assumed=False)
    if context.first_release and has_units(variable) and not parse_unit(written, variable):
        # It knew fewer scale words, and passed over the others.
        written = written if written == UNSTATED else written.rpartition(" ")[0]
        piece = replace(piece, unit=written)
    if variable == RAINFALL.name and not written:
        piece = replace(piece, unit=RAINFALL.unit, unit_is_assumed=True)
    if piece.unit_is_assumed:
        context.note(f"{variable} has no unit and is read in {piece.unit}; --unit changes that")
    return piece
