"""Each piece's station: its id, its spellings, and `--station` and `--station-from`."""

import unicodedata
from dataclasses import replace

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, Piece
from opsforecast.readers.limits import FURTHEST_MOVE
from opsforecast.readers.vocabulary.variable_names import FIRST_INDICES
from opsforecast.readers.vocabulary.words import same_label
from opsforecast.schema.observations import Station, station_key
from opsforecast.variables import variable_named

_LONGEST_ID = 120


def with_station_ids(pieces: list[Piece], context: Context) -> list[Piece]:
    """A file that names no station gets its own stem, and a file of indices each index's name."""
    are_indices = all(
        piece.variable in FIRST_INDICES
        if context.first_release
        else variable_named(piece.variable).is_index
        for piece in pieces
    )
    return [
        _with_id(piece, piece.station.id or (piece.variable if are_indices else context.stem))
        for piece in pieces
    ]


def _with_id(piece: Piece, written: str) -> Piece:
    text = unicodedata.normalize("NFC", " ".join(written.split()))
    if not text or len(text) > _LONGEST_ID or not text.isprintable():
        line = int(piece.entries["line"][0])
        raise ReadError(f"{text[:60]!r} cannot be a station's id", line=line)
    return replace(piece, station=replace(piece.station, id=text))


def with_one_spelling(pieces: list[Piece], context: Context) -> list[Piece]:
    """`MORELOS` and `Morelos` are one station, under the spelling that comes first."""
    firsts: dict[str, Piece] = {}
    respelled = {}
    for piece in pieces:
        first = firsts.setdefault(station_key(piece.station.id), piece)
        _check_is_one_place(first, piece)
        if piece.station.id != first.station.id:
            respelled[piece.station.id] = first.station.id
    if not respelled:
        return pieces
    shown = ", ".join(f"{own!r} as {first!r}" for own, first in list(respelled.items())[:5])
    context.note(f"other spellings of a station are joined, {len(respelled)} in all: {shown}")
    return [_with_id(piece, respelled.get(piece.station.id, piece.station.id)) for piece in pieces]


def _check_is_one_place(first: Piece, piece: Piece) -> None:
    """Two sheets or blocks may each have a gauge called San Antonio."""
    one, other = first.station, piece.station
    pairs = ((one.latitude, other.latitude), (one.longitude, other.longitude))
    if any(here and there and abs(here - there) > FURTHEST_MOVE for here, there in pairs):
        part = "--sheet NAME" if first.place != piece.place else "--skip FIRST-LAST"
        raise ReadError(
            f"{other.id!r} lies at {other.latitude}, {other.longitude} here and at {one.latitude}, "
            f"{one.longitude} further up, so two gauges share the name; read each by itself with "
            f"{part}, and give it an id with --station",
            file=piece.place,
            line=int(piece.entries["line"][0]),
        )


def named_after_file(pieces: list[Piece], context: Context) -> list[Piece]:
    """The id that the file gave becomes the station's name, unless it has one."""
    found = _ids(pieces)
    if len(found) > 1:
        raise ReadError(
            f"--station-from file would make one station of {len(found)}: {', '.join(found[:20])}. "
            "Leave it out, since the file names its stations"
        )

    def named(station: Station) -> Station:
        return replace(station, name=station.name or station.id * (station.id != context.stem))

    return [
        piece
        if piece.station.id == piece.variable
        else _with_id(replace(piece, station=named(piece.station)), context.stem)
        for piece in pieces
    ]


def of_station(pieces: list[Piece], station: str) -> list[Piece]:
    """Rename the file's one station, or pick one of several."""
    found = _ids(pieces)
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


def _ids(pieces: list[Piece]) -> list[str]:
    """Of the stations; an index is its own."""
    return list(dict.fromkeys(p.station.id for p in pieces if p.station.id != p.variable))
