"""A sheet as `--skip`, `--separator` and `--widths` describe it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.plurals import counted
from opsforecast.readers.context import Context, NoTableError
from opsforecast.readers.decode.delimited_text import split_text
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.grid import Grid, grid_of_rows

_LINES = re.compile(r"([0-9]{1,9})(?:(-)([0-9]{1,9})?)?")
_NAMED_SEPARATORS = {"tab": "\t", "space": " "}


def as_described(sheet: Sheet, context: Context) -> Sheet:
    options, source = context.options, sheet.source
    if options.skip:
        source = _without_skipped(source, context)
    if isinstance(source, str) and options.widths:
        source = grid_of_rows(_fixed_rows(source, options))
    elif isinstance(source, str) and options.separator:
        source = split_text(source, _NAMED_SEPARATORS.get(options.separator, options.separator))
    return sheet if source is sheet.source else replace(sheet, source=source)


def _without_skipped(source: str | Grid, context: Context) -> str | Grid:
    """The other lines keep their numbers."""
    is_skipped = _matcher(context.options.skip)
    if isinstance(source, str):
        lines = source.split("\n")
        skipped = [bool(line) and is_skipped(number, line) for number, line in enumerate(lines, 1)]
        source = "\n".join("" if skip else line for skip, line in zip(skipped, lines, strict=True))
    else:
        skipped = [is_skipped(source.line(row), source.row_text(row)) for row in range(len(source))]
        source = source.without(skipped)
    if any(skipped):
        context.note(f"--skip leaves out {counted(sum(skipped), 'line')}")
    if not (source.strip() if isinstance(source, str) else len(source)):
        raise NoTableError("no line is left after --skip")
    return source


def _matcher(items: tuple[str, ...]) -> Callable[[int, str], bool]:
    """Of a line's number and text. An item is `7`, `7-9`, `7-`, or how lines start."""
    found = [match for item in items if (match := _LINES.fullmatch(item))]
    spans = [(int(m[1]), int(m[3] or 10**9) if m[2] else int(m[1])) for m in found]
    if backward := [span for span in spans if span[0] > span[1]]:
        raise ReadError("--skip {}-{} is not a range of lines".format(*backward[0]))
    starts = tuple(item for item in items if item and not _LINES.fullmatch(item))
    return lambda number, text: (
        text.lstrip(' \t"').startswith(starts)
        or any(first <= number <= last for first, last in spans)
    )


def _fixed_rows(text: str, options: ReadingOptions) -> Iterator[tuple[int, list[str]]]:
    """Titles stay whole. What lies beyond the last column is one more cell."""
    edges = [0, *accumulate(options.widths), None]
    first_cut = options.header_row or options.first_row or 1
    if options.headers and options.first_row:
        first_cut = options.first_row
    for number, line in enumerate(text.split("\n"), 1):
        yield number, [line[a:b] for a, b in pairwise(edges)] if number >= first_cut else [line]
