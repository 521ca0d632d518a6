"""Applies `--station`, `--variable` and `--unit` to all the pieces of a file."""

import unicodedata
from dataclasses import replace

import numpy as np

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.readers.context import Piece, Remarks
from opsforecast.readers.vocabulary.units import has_units, parse_unit
from opsforecast.readers.vocabulary.variable_names import named_variable
from opsforecast.readers.vocabulary.words import same_label
from opsforecast.variables import KNOWN_VARIABLES, RAINFALL, variable_named

_LONGEST_ID = 120


def with_station_ids(pieces: list[Piece], stem: str) -> list[Piece]:
    """A file that names no station gets its own stem, and a file of indices each index's name."""
    are_indices = all(variable_named(piece.variable).is_index for piece in pieces)
    return [_with_station_id(piece, piece.variable if are_indices else stem) for piece in pieces]


def _with_station_id(piece: Piece, fallback: str) -> Piece:
    text = unicodedata.normalize("NFC", " ".join((piece.station.id or fallback).split()))
    if not text or len(text) > _LONGEST_ID or not text.isprintable():
        line = int(piece.entries["line"][0])
        raise ReadError(f"{text[:60]!r} cannot be a station's id", line=line)
    return replace(piece, station=replace(piece.station, id=text))


def select(pieces: list[Piece], options: ReadingOptions, remarks: Remarks) -> list[Piece]:
    if options.variable:
        pieces = _of_variable(pieces, named_variable(options.variable))
    if options.station:
        pieces = _of_station(pieces, options.station)
    given = {named_variable(variable): unit for variable, unit in options.unit.items()}
    return [_with_unit(piece, given, remarks) for piece in _with_values(pieces, remarks)]


def _of_variable(pieces: list[Piece], variable: str) -> list[Piece]:
    found = list(dict.fromkeys(piece.variable for piece in pieces))
    if variable in found:
        return [piece for piece in pieces if piece.variable == variable]
    if len(found) == 1 and variable_named(found[0]).is_index and variable not in KNOWN_VARIABLES:
        return [replace(piece, variable=variable) for piece in pieces]
    raise ReadError(
        f"the file has no {variable}, only {', '.join(found[:20])}; "
        f"if one of them is {variable}, say so with --column NAME={variable}"
    )


def _of_station(pieces: list[Piece], station: str) -> list[Piece]:
    """Rename the file's one station, or pick one of several."""
    found = list(dict.fromkeys(p.station.id for p in pieces if p.station.id != p.variable))
    if len(found) > 1:
        alike = [text for text in found if same_label(text.lstrip("0"), station.lstrip("0"))]
        if station not in found and len(alike) != 1:
            listed = ", ".join(found[:20])
            raise ReadError(f"--station {station} is none of the file's {len(found)}: {listed}")
        chosen = station if station in found else alike[0]
        return [piece for piece in pieces if piece.station.id == chosen]
    # SMN's keys are written with and without their zero.
    if found and found[0] == station.zfill(5):
        station = found[0]
    return [replace(piece, station=replace(piece.station, id=station)) for piece in pieces]


def _with_values(pieces: list[Piece], remarks: Remarks) -> list[Piece]:
    """Less the series without a single value, such as a sensor that the station lacks."""
    keys = [(piece.station.id, piece.variable) for piece in pieces]
    filled = {
        k for k, p in zip(keys, pieces, strict=True) if not np.isnan(p.entries["value"]).all()
    }
    if empty := [" ".join(key) for key in dict.fromkeys(keys) if key not in filled]:
        remarks.notes.append(f"no values for {', '.join(empty)}")
    return [piece for key, piece in zip(keys, pieces, strict=True) if key in filled or not filled]


def _with_unit(piece: Piece, given: dict[str, str], remarks: Remarks) -> Piece:
    variable, written = piece.variable, piece.unit
    if unit := given.get(variable):
        is_stated = (
            has_units(variable) and not piece.unit_is_assumed and parse_unit(written, variable)
        )
        if is_stated and is_stated != parse_unit(unit, variable):
            remarks.notes.append(f"{variable} is read in {unit} as asked; the file says {written}")
        return replace(piece, unit=unit, unit_is_assumed=False)
    if variable == RAINFALL.name and not written:
        piece = replace(piece, unit=RAINFALL.unit, unit_is_assumed=True)
    if piece.unit_is_assumed:
        remarks.notes.append(
            f"{variable} has no unit and is read in {piece.unit}; --unit changes that"
        )
    return piece
