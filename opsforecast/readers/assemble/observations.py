"""The pieces of a file to its series of observations: stations, steps, units and repeats."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from opsforecast.errors import ReadError
from opsforecast.readers.assemble.conversion import check_assumed_unit, convert
from opsforecast.readers.assemble.plausibility import Converted, check_plausible
from opsforecast.readers.assemble.side_columns import without_doubted
from opsforecast.readers.assemble.time_steps import Times, split_by_step, times_of
from opsforecast.readers.context import Context, Entries, NeedsOptionError, Piece
from opsforecast.readers.grid import Indices
from opsforecast.readers.vocabulary.units import has_units
from opsforecast.readers.vocabulary.words import fold
from opsforecast.schema.observations import Observed, Step
from opsforecast.variables import variable_named


@dataclass(frozen=True)
class _Series:
    station: str
    variable: str
    step: Step
    times: Times
    entries: Entries
    origins: Indices  # each entry's piece

    def take(self, rows: Indices) -> "_Series":
        times, entries, origins = self.times[rows], self.entries[rows], self.origins[rows]
        return replace(self, times=times, entries=entries, origins=origins)

    def observed(self) -> Observed:
        columns = (np.ascontiguousarray(self.entries[name]) for name in ("value", "flag", "days"))
        return Observed(self.station, self.variable, self.step, self.times, *columns)


def assemble(pieces: list[Piece], context: Context) -> tuple[list[Observed], list[Piece]]:
    """The observations, and the pieces that they are made of: all but those in doubt."""
    by_series: dict[tuple[str, str], list[Piece]] = defaultdict(list)
    for piece in pieces:
        by_series[piece.station.id, piece.variable].append(piece)
    series: dict[tuple[str, str], list[_Series]] = {key: [] for key in by_series}
    repeated: set[int] = set()
    for variable in dict.fromkeys(piece.variable for piece in pieces):
        own = {key: parts for key, parts in by_series.items() if key[1] == variable}
        with context.doubting(variable):
            series |= _variable_series(own, repeated, context)
    if repeated:
        shown = ", ".join(map(str, sorted(repeated)[:10])) + ", ..." * (len(repeated) > 10)
        context.note(f"rows that repeat a date are left out, {len(repeated)} in all: line {shown}")
    pieces = without_doubted(pieces, context)
    return [one.observed() for found in series.values() for one in found], pieces


def _variable_series(
    by_series: dict[tuple[str, str], list[Piece]], repeated: set[int], context: Context
) -> dict[tuple[str, str], list[_Series]]:
    """One variable's series. The lines left out as repeats are added to `repeated`."""
    series: dict[tuple[str, str], list[_Series]] = defaultdict(list)
    steps: set[Step] = set()
    # A lone value has no spacing to judge by, and follows the other stations.
    for key in sorted(by_series, key=lambda key: _count(by_series[key]) == 1):
        expects_months = variable_named(key[1]).is_index or steps == {Step.MONTHLY}
        for one in _series_of(by_series[key], expects_months):
            series[key].append(_without_repeats(one, by_series[key], repeated, context))
            # Beside months written as months, a full date is a day's.
            steps.add(Step.DAILY if one.entries["is_month"].all() else one.step)
            _note_step(one, context)
    if not context.first_release:
        check_plausible(
            [
                Converted(s.step, s.times, s.entries["value"])
                for own in series.values()
                for s in own
            ],
            [piece for parts in by_series.values() for piece in parts],
            context,
        )
    return series


def _count(pieces: list[Piece]) -> int:
    return sum(len(piece.entries) for piece in pieces)


def _series_of(pieces: list[Piece], expects_months: bool) -> Iterator[_Series]:
    """One station's variable, converted, for each step that it has."""
    first = pieces[0]
    entries = np.concatenate([piece.entries for piece in pieces]) if pieces[1:] else first.entries
    origins = np.repeat(np.arange(len(pieces), dtype=np.int32), [len(p.entries) for p in pieces])
    try:
        for step, mask in split_by_step(entries, expects_months=expects_months).items():
            rows = slice(None) if mask.all() else mask
            key = first.station.id, first.variable, step
            series = _Series(*key, times_of(entries[rows], step), entries[rows], origins[rows])
            if has_units(first.variable):
                _convert(series, pieces)
            else:
                _check_one_unit(pieces)
            yield series
    except ReadError as error:
        error.file = first.place
        raise


def _convert(series: _Series, pieces: list[Piece]) -> None:
    values = series.entries["value"]
    for unit, first in sorted({piece.unit: piece for piece in reversed(pieces)}.items()):
        rows = np.array([piece.unit == unit for piece in pieces])[series.origins]
        own = np.where(rows, values, np.nan)
        np.putmask(values, rows, convert(own, series.times, series.step, first))
    filled = _with_values(pieces)
    if any(piece.unit_is_assumed for piece in filled):
        check_assumed_unit(values, series.times, series.step, filled)


def _with_values(pieces: list[Piece]) -> list[Piece]:
    """A blank value's unit is often blank too, and says nothing."""
    return [piece for piece in pieces if piece.has_values]


def _check_one_unit(pieces: list[Piece]) -> None:
    """Only rainfall and radiation are converted."""
    units = {fold(piece.unit).replace(" ", ""): piece.unit for piece in _with_values(pieces)}
    if len(units.keys() - {""}) > 1:
        variable = pieces[0].variable
        raise ReadError(
            f"{variable} is in several units ({', '.join(units.values())}), which cannot be "
            f"converted; if they are all the same, give --unit {variable}=UNIT"
        )


def _note_step(series: _Series, context: Context) -> None:
    time, is_lone = series.times[0], len(series.times) == 1
    if series.step is Step.WEEKLY:
        context.note("each date is taken as the first day of its week")
    elif is_lone and series.step is Step.SUBDAILY:
        context.note(
            "a lone value with a time of day is read as one interval of a logger; "
            "write a day's value with its date alone"
        )
    elif is_lone and series.step is Step.DAILY and time == time.astype("datetime64[M]"):
        context.note(
            "a lone value on the first of a month is read as that day's; "
            f"write the whole month's as {time.astype('datetime64[M]')}"
        )


def _without_repeats(
    series: _Series, pieces: list[Piece], repeated: set[int], context: Context
) -> _Series:
    """In order of time, with one value for each. A value beats a missing one."""
    if (series.times[1:] > series.times[:-1]).all():
        return series
    position = np.arange(len(series.times))
    preference = -position if context.options.duplicates == "last" else position
    series = series.take(np.lexsort((preference, np.isnan(series.entries["value"]), series.times)))
    repeats = np.flatnonzero(series.times[1:] == series.times[:-1]) + 1
    values = series.entries["value"]
    differing = repeats[
        np.abs(values[repeats] - values[repeats - 1]) > 1e-9 * np.abs(values[repeats])
    ]
    if len(differing) and not context.options.duplicates:
        raise _conflict(series, pieces, differing)
    if 5 * len(differing) > len(position):
        explained = pieces[series.origins[differing[0]]].explain_repeats()
        cause = explained[0] if explained else "they may be of several stations or variables"
        context.note(f"--duplicates discards many different values of {series.variable}: {cause}")
    repeated.update(series.entries["line"][repeats].tolist())
    return series.take(np.delete(position, repeats))


def _conflict(series: _Series, pieces: list[Piece], rows: Indices) -> ReadError:
    """The likeliest cause first. `--duplicates` discards values, and comes last."""
    row = int(rows[0])
    first, second = series.entries[row - 1], series.entries[row]
    earlier, piece = (pieces[origin] for origin in series.origins[row - 1 : row + 1])
    other = f"line {first['line']}" + f" of {earlier.place}" * (earlier.place != piece.place)
    unit = {Step.SUBDAILY: "m", Step.MONTHLY: "M"}.get(series.step, "D")
    when = series.times[row].astype(f"datetime64[{unit}]")
    cause, columns = piece.explain_repeats() or (_cause_of_repeats(earlier, piece, rows), {})
    return NeedsOptionError(
        f"{series.variable} of {series.station} at {when} is {second['value']:g} here and "
        f"{first['value']:g} on {other}: {cause}. Only if one value corrects the other, "
        f"--duplicates first or --duplicates last keeps one, "
        f"and discards the rest",
        {"column": columns} if columns else None,
        file=piece.place,
        line=int(second["line"]),
    )


def _cause_of_repeats(earlier: Piece, piece: Piece, rows: Indices) -> str:
    if earlier.place != piece.place:
        return (
            'the sheets may be of different variables, which --column "SHEET=VARIABLE" names, '
            "or of different stations, which --sheet and --station read one at a time"
        )
    if earlier is not piece:
        return (
            "the blocks, or the spellings of the name, may be of different stations or variables, "
            "which --skip FIRST-LAST reads one at a time"
        )
    if 5 * len(rows) < len(piece.entries):
        return "a date may be mistyped"
    return (
        "the rows may be of several stations or hours; name that column with "
        "--column HEADER=station or --column HEADER=time"
    )
