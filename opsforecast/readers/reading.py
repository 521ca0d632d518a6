"""Runs the stages: unpack, decode, recognise the format, read the tables, assemble."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.readers.advice import with_further_needs
from opsforecast.readers.assemble.observations import assemble
from opsforecast.readers.assemble.options import select
from opsforecast.readers.assemble.sheet_names import sheet_contexts
from opsforecast.readers.assemble.side_columns import without_doubted
from opsforecast.readers.assemble.stations import with_station_ids
from opsforecast.readers.context import (
    Context,
    NeedsOptionError,
    NoTableError,
    Piece,
    Remarks,
    summarise_notes,
)
from opsforecast.readers.decode.archives import Member, unpack
from opsforecast.readers.decode.described_text import as_described
from opsforecast.readers.decode.files import Sheet, sheets_of, stem_of
from opsforecast.readers.formats.registry import Format, format_of
from opsforecast.readers.joining import Joiner
from opsforecast.readers.limits import MAX_FILE_BYTES, check_limit
from opsforecast.readers.vocabulary.edition import as_first_release
from opsforecast.readers.vocabulary.words import Role, same_label
from opsforecast.schema.observations import Reading
from opsforecast.variables import RAINFALL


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


def members(content: bytes, name: str, options: ReadingOptions) -> Iterator[Member]:
    """The files to read, each by itself: an archive's members, or else the file."""
    with _naming(name):
        check_limit(len(content), MAX_FILE_BYTES, "bytes")
        # It picks one of all the archive's stations. Member by member it would rename each.
        if options.station:
            yield Member("", content)
            return
        wanted = options.sheet
        is_member = wanted and any(_is_named(each.name, wanted) for each in unpack(content))
        is_empty = True
        for member in unpack(content):
            if not (wanted and is_member) or _is_named(member.name, wanted):
                is_empty = False
                yield member
        if is_empty:
            raise ReadError("the archive holds no file of data")


def read_member(member: Member, name: str, options: ReadingOptions) -> Reading:
    """All that one of the `members` of the file `name` holds, or a ReadError.

    The station is the member's stem, or else the file's, if it names none.
    """
    if member.name and options.sheet and _is_named(member.name, options.sheet):
        options = options.model_copy(update={"sheet": None})
    with _naming(name), _naming(member.name):
        if member.fault:
            raise ReadError(member.fault)
        return _read(member.content, Context(options, Remarks(), stem_of(member.name or name)))


def read(
    content: bytes, name: str, options: ReadingOptions, *, first_release: bool = False
) -> Reading:
    """All that a file holds. Of an archive, its members joined and why any was refused.

    `first_release` is for an original that it stored, and reads it to the same series.
    """
    if first_release:
        with _naming(name), as_first_release():
            return _read(content, Context(options, Remarks(), stem_of(name)))
    joiner = Joiner(options.duplicates)
    faults: list[ReadError] = []
    empty: dict[str, ReadError] = {}
    is_read = False
    for member in members(content, name, options):
        if not member.name:
            return read_member(member, name, options)
        try:
            reading = read_member(member, name, options)
            with _naming(name), _naming(member.name):
                joiner.add(member.name, reading)
            is_read = True
        except NoTableError as error:
            empty[member.name] = error
        except ReadError as error:
            faults.append(error)
    if not is_read:
        raise [*faults, *empty.values()][0]
    notes = [(at, f"left out, since {error.cause.split('. ')[0]}") for at, error in empty.items()]
    return joiner.joined(notes, [str(error) for error in faults])


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        error.file = ", ".join(filter(None, [place, error.file]))
        raise


def _read(content: bytes, context: Context) -> Reading:
    def attempt(options: ReadingOptions) -> Reading:
        return _reading(unpack(content), replace(context, options=options, remarks=Remarks()))

    try:
        try:
            return attempt(context.options)
        except NeedsOptionError as error:
            raise with_further_needs(error, context.options, attempt) from None
    except (ValueError, LookupError, ArithmeticError) as error:
        # One odd file must not end a night's run.
        raise ReadError(f"an unforeseen layout stopped the reader ({error!r})") from error


def _reading(files: Iterable[Member], context: Context) -> Reading:
    formats, pieces = _read_sheets(files, context)
    series, pieces = assemble(select(pieces, context), context)
    return Reading(
        format=", ".join(one.name for one in formats),
        series=tuple(series),
        stations=tuple({piece.station.id: piece.station for piece in pieces}.values()),
        units=_units(pieces),
        skipped=tuple(context.remarks.skipped),
        notes=tuple(summarise_notes(context.remarks.notes)),
        credit="; ".join(dict.fromkeys(one.credit for one in formats if one.credit)),
        satellite=any(one.satellite for one in formats),
        replaces_history=all(one.replaces_history for one in formats),
    )


def _read_sheets(files: Iterable[Member], whole: Context) -> tuple[list[Format], list[Piece]]:
    formats: list[Format] = []
    pieces: list[Piece] = []
    without_table: list[ReadError] = []
    for sheet, context in _chosen_sheets(files, whole):
        if context.sheet_variable == Role.IGNORE:
            continue
        try:
            with context.doubting(_side_variable(context)), _naming(context.place):
                described = as_described(sheet, context)
                found = format_of(described, context)
                own = [piece for piece in found.read(described, context) if len(piece.entries)]
                pieces += with_station_ids(own, context)
                formats.append(found)
        except NoTableError as error:
            without_table.append(error)
            context.note("left out, since it has no table of dated values")
            continue
        except ReadError as error:
            if context.place.endswith(f"sheet {sheet.name}"):
                error.cause += f'. --column "{sheet.name}=ignore" leaves the sheet out'
            raise
        if sheet.guessed_encoding:
            context.note(f"the text is read as {sheet.guessed_encoding}; --encoding changes that")
    pieces = without_doubted(pieces, whole)
    if not pieces:
        raise without_table[0] if without_table else NoTableError("the file holds no values")
    return list(dict.fromkeys(formats)), pieces


def _side_variable(context: Context) -> str:
    """What a sheet is of, if it is known to be of something else than rain."""
    return context.sheet_variable or context.titled_variable or RAINFALL.name


def _chosen_sheets(files: Iterable[Member], whole: Context) -> Iterator[tuple[Sheet, Context]]:
    names, options = [], whole.options
    for member in files:
        with _naming(member.name):
            if member.fault:
                raise ReadError(member.fault)
            sheets = sheets_of(member.content, options.encoding)
        context = replace(whole, stem=stem_of(member.name) or whole.stem, place=member.name)
        for sheet, own in zip(sheets, sheet_contexts(sheets, context), strict=True):
            labels = [label for label in (sheet.name, member.name) if label]
            names += labels
            if not options.sheet or any(_is_named(label, options.sheet) for label in labels):
                yield sheet, own
    if options.sheet and not any(_is_named(label, options.sheet) for label in names):
        raise NoTableError(
            f"--sheet {options.sheet} is not among the sheets: {', '.join(names) or 'none'}"
        )


def _is_named(label: str, wanted: str) -> bool:
    return label == wanted or same_label(label, wanted)


def _units(pieces: list[Piece]) -> dict[str, str]:
    units: dict[str, dict[str, None]] = {}
    for piece in pieces:
        units.setdefault(piece.variable, {})[piece.unit] = None
    return {variable: ", ".join(filter(None, found)) for variable, found in units.items()}
