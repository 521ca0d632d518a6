"""Runs the stages: unpack, decode, recognise the format, read the tables, assemble."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.readers.assemble.observations import assemble
from opsforecast.readers.assemble.options import select, with_station_ids
from opsforecast.readers.assemble.sheet_names import sheet_contexts
from opsforecast.readers.context import Context, NoTableError, Piece, Remarks
from opsforecast.readers.decode.files import Sheet, sheets_of, stem_of, unpack
from opsforecast.readers.formats.registry import Format, format_of
from opsforecast.readers.limits import MAX_FILE_BYTES, check_limit
from opsforecast.readers.vocabulary.words import Role, same_label
from opsforecast.schema.observations import Reading


def read_path(path: Path) -> bytes:
    """A file's bytes, if it is within the size limit."""
    with _naming(str(path)):
        try:
            if path.is_dir():
                raise ReadError("this is a folder; name the files in it")
            check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes")
            with path.open("rb") as file:
                # A pipe has no size until it is read.
                content = file.read() if path.is_file() else file.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise ReadError(f"cannot be opened: {error.strerror}") from error
        check_limit(len(content), MAX_FILE_BYTES, "bytes")
        return content


def read(content: bytes, name: str, options: ReadingOptions) -> Reading:
    """All that a file holds, or a ReadError. The stem of `name` is the station if it names none."""
    with _naming(name):
        check_limit(len(content), MAX_FILE_BYTES, "bytes")
        try:
            return _read(content, name, options)
        except (ValueError, LookupError, ArithmeticError) as error:
            # One odd file must not end a night's run.
            raise ReadError(f"an unforeseen layout stopped the reader ({error!r})") from error


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        error.file = ", ".join(filter(None, [place, error.file]))
        raise


def _read(content: bytes, name: str, options: ReadingOptions) -> Reading:
    remarks = Remarks()
    formats, pieces = _read_sheets(content, name, options, remarks)
    pieces = select(pieces, options, remarks)
    return Reading(
        format=", ".join(one.name for one in formats),
        observations=assemble(pieces, options, remarks),
        stations=tuple({piece.station.id: piece.station for piece in pieces}.values()),
        units=_units(pieces),
        skipped=tuple(remarks.skipped),
        notes=tuple(dict.fromkeys(remarks.notes)),
        credit="; ".join(dict.fromkeys(one.credit for one in formats if one.credit)),
        satellite=any(one.satellite for one in formats),
        replaces_history=all(one.replaces_history for one in formats),
    )


def _read_sheets(
    content: bytes, name: str, options: ReadingOptions, remarks: Remarks
) -> tuple[list[Format], list[Piece]]:
    formats: list[Format] = []
    pieces: list[Piece] = []
    without_table: list[ReadError] = []
    for sheet, context in _chosen_sheets(content, name, options, remarks):
        if context.sheet_variable == Role.IGNORE:
            continue
        try:
            with _naming(context.place):
                found = format_of(sheet, options.format)
                own = [piece for piece in found.read(sheet, context) if len(piece.entries)]
                pieces += with_station_ids(own, context.stem)
        except NoTableError as error:
            without_table.append(error)
            context.note("left out, since it has no table of dated values")
            continue
        except ReadError as error:
            if context.place.endswith(f"sheet {sheet.name}"):
                hint = f'--column "{sheet.name}=ignore" leaves the sheet out'
                raise ReadError(
                    f"{error.cause}. {hint}", file=error.file, line=error.line
                ) from None
            raise
        formats.append(found)
        if sheet.guessed_encoding:
            context.note(f"the text is read as {sheet.guessed_encoding}; --encoding changes that")
    if not pieces:
        raise without_table[0] if without_table else ReadError("the file holds no values")
    return list(dict.fromkeys(formats)), pieces


def _chosen_sheets(
    content: bytes, name: str, options: ReadingOptions, remarks: Remarks
) -> Iterator[tuple[Sheet, Context]]:
    names = []
    for member, data in unpack(content):
        with _naming(member):
            sheets = sheets_of(data, options.encoding)
        context = Context(options, remarks, stem_of(member or name), member)
        for sheet, own in zip(sheets, sheet_contexts(sheets, context), strict=True):
            labels = [label for label in (sheet.name, member) if label]
            names += labels
            if not options.sheet or any(_is_named(label, options.sheet) for label in labels):
                yield sheet, own
    if options.sheet and not any(_is_named(label, options.sheet) for label in names):
        raise ReadError(
            f"--sheet {options.sheet} is not among the sheets: {', '.join(names) or 'none'}"
        )


def _is_named(label: str, wanted: str) -> bool:
    return label == wanted or same_label(label, wanted)


def _units(pieces: list[Piece]) -> dict[str, str]:
    units: dict[str, dict[str, None]] = {}
    for piece in pieces:
        units.setdefault(piece.variable, {})[piece.unit] = None
    return {variable: ", ".join(filter(None, found)) for variable, found in units.items()}
