"""What the stages share while one sheet is read, and what they make of it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.readers.grid import Grid
from opsforecast.readers.vocabulary.edition import is_first_release
from opsforecast.readers.vocabulary.variable_names import named_variable
from opsforecast.readers.vocabulary.words import same_label, without_brackets
from opsforecast.schema.observations import SkippedLine, Station
from opsforecast.variables import RAINFALL

NO_CLOCK = -1
ENTRY = np.dtype(
    [
        ("day", "i4"),  # since 1970
        ("clock", "i4"),  # seconds into the day, or NO_CLOCK
        ("is_month", "?"),  # the date was written as a month
        ("value", "f8"),
        ("flag", "i1"),  # into FLAGS
        ("days", "i2"),
        ("line", "i4"),
    ],
    align=True,
)
Entries = NDArray[np.void]


class NoTableError(ReadError):
    """A sheet or an archive's member holds no values, which is no fault if another does."""


class NeedsOptionError(ReadError):
    """An option settles it. `trial` is a guess at it, good only to see what else is needed."""

    def __init__(
        self,
        cause: str,
        trial: dict[str, Any] | None = None,
        *,
        file: str = "",
        line: int | None = None,
    ) -> None:
        super().__init__(cause, file=file, line=line)
        self.trial = trial or {}


@dataclass(frozen=True)
class Piece:
    """Values of one station and variable, in the file's unit and order."""

    station: Station
    variable: str
    unit: str
    entries: Entries
    # The sheet, or the file within an archive, for messages.
    place: str = ""
    # The format takes the unit for granted; the file does not say it.
    unit_is_assumed: bool = False
    # Of the values' column, if they have one of their own.
    header: str = ""
    # Which column tells apart the values of one instant, and the `--column` that says so.
    explain_repeats: Callable[[], tuple[str, dict[str, str]] | None] = lambda: None

    @property
    def label(self) -> str:
        return f"the column {self.header[:60]!r}" if self.header else f"the {self.variable}"

    @property
    def has_values(self) -> bool:
        values = self.entries["value"]
        return not (np.isnan(values[:32]).all() and np.isnan(values).all())


@dataclass
class Remarks:
    notes: list[tuple[str, str]] = field(default_factory=list)  # place and text
    skipped: list[SkippedLine] = field(default_factory=list)
    # By variable: why it cannot be read, which need not stop the others.
    doubts: dict[str, ReadError] = field(default_factory=dict)
    # The variables that the plain format names outright.
    named: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Context:
    options: ReadingOptions
    remarks: Remarks
    stem: str
    place: str = ""
    sheet_name: str = ""
    # Set where a workbook has a sheet for each station, or for each variable.
    sheet_station: str = ""
    sheet_variable: str = ""
    # What the sheet's title names, where other sheets' titles name something else.
    titled_variable: str = ""

    @property
    def first_release(self) -> bool:
        """For an original that it stored: what it made of the file must not change."""
        return is_first_release()

    def note(self, text: str) -> None:
        self.remarks.notes.append((self.place, text))

    def skip(self, grid: Grid, row: int, reason: str) -> None:
        text = grid.row_text(row)[:200].replace("\t", "  ")
        self.remarks.skipped.append(SkippedLine(grid.line(row), reason, text, self.place))

    def assigned(self, *labels: str) -> str | None:
        """What `--column` says of a header that is written in one of these ways."""
        column = self.options.column
        for label in (*labels, *map(without_brackets, labels)) if column else ():
            if label in column:
                return column[label]
            if (key := next((key for key in column if same_label(key, label)), None)) is not None:
                return column[key]
        return None

    @contextmanager
    def doubting(self, variable: str) -> Iterator[None]:
        """Set a fault of a side variable aside. Rainfall's, or one asked for, stops the file."""
        try:
            yield
        except ReadError as error:
            options = self.options
            asked = [options.variable or "", *options.column.values(), *options.unit]
            is_asked = any(named_variable(name) == variable for name in asked if name)
            if (
                is_asked
                or isinstance(error, NoTableError)
                or variable in (RAINFALL.name, *self.remarks.named)
            ):
                raise
            error.file = error.file or self.place
            self.remarks.doubts.setdefault(variable, error)

    def with_options(self, **update: object) -> "Context":
        return replace(self, options=self.options.model_copy(update=update))

    def with_defaults(
        self,
        *,
        dates: str | None = None,
        missing: tuple[str, ...] = (),
        trace: tuple[str, ...] = (),
    ) -> "Context":
        """With what a format settles, unless the user says otherwise."""
        return self.with_options(
            dates=self.options.dates or dates,
            missing=self.options.missing + missing,
            trace=self.options.trace + trace,
        )


def new_entries(count: int) -> Entries:
    entries = np.zeros(count, ENTRY)
    entries["clock"], entries["days"] = NO_CLOCK, 1
    return entries


def summarise_notes(notes: Iterable[tuple[str, str]]) -> list[str]:
    """Each text once: with its place, or with the number of sheets or files that it is about."""
    places: dict[str, dict[str, None]] = {}
    for place, text in notes:
        places.setdefault(text, {})[place] = None
    return [
        f"{text} ({len(others) + 1:,} times{first and f', first in {first}'})"
        if others
        else ": ".join(filter(None, [first, text]))
        for text, (first, *others) in places.items()
    ]
