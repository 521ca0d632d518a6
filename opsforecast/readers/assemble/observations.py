"""The pieces of a file to one table of observations: stations, steps, units and repeats."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.extensions import ExtensionArray

from opsforecast.errors import ReadError
from opsforecast.readers.assemble.conversion import check_assumed_unit, convert
from opsforecast.readers.assemble.time_steps import Times, split_by_step, times_of
from opsforecast.readers.context import FLAGS, Context, Entries, Piece
from opsforecast.readers.grid import Indices
from opsforecast.readers.vocabulary.units import has_units
from opsforecast.readers.vocabulary.words import fold
from opsforecast.schema.observations import Step
from opsforecast.variables import variable_named

_TEXT = pd.api.types.pandas_dtype("str")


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


def assemble(pieces: list[Piece], context: Context) -> pd.DataFrame:
    by_series: dict[tuple[str, str], list[Piece]] = defaultdict(list)
    for piece in pieces:
        by_series[piece.station.id, piece.variable].append(piece)
    series: dict[tuple[str, str], list[_Series]] = {key: [] for key in by_series}
    steps: dict[str, set[Step]] = defaultdict(set)
    # A lone value has no spacing to judge by, and follows the other stations.
    for key in sorted(by_series, key=lambda key: _count(by_series[key]) == 1):
        parts, variable = by_series[key], key[1]
        expects_months = variable_named(variable).is_index or steps[variable] == {Step.MONTHLY}
        for one in _series_of(parts, expects_months):
            series[key].append(_without_repeats(one, parts, context))
            # Beside months written as months, a full date is a day's.
            steps[variable].add(Step.DAILY if one.entries["is_month"].all() else one.step)
            _note_step(one, context)
    return _frame([one for found in series.values() for one in found])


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
        raise ReadError(error.cause, file=first.place, line=error.line) from None


def _convert(series: _Series, pieces: list[Piece]) -> None:
    values = series.entries["value"]
    for unit in sorted({piece.unit for piece in pieces}):
        rows = np.array([piece.unit == unit for piece in pieces])[series.origins]
        own = np.where(rows, values, np.nan)
        np.putmask(values, rows, convert(own, series.times, series.step, series.variable, unit))
    filled = _with_values(pieces)
    if any(piece.unit_is_assumed for piece in filled):
        check_assumed_unit(values, series.times, series.variable, [p.unit for p in filled])


def _with_values(pieces: list[Piece]) -> list[Piece]:
    """A blank value's unit is often blank too, and says nothing."""
    return [piece for piece in pieces if not np.isnan(piece.entries["value"]).all()]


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


def _without_repeats(series: _Series, pieces: list[Piece], context: Context) -> _Series:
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
        raise _conflict(series, pieces, int(differing[0]))
    if len(repeats):
        lines = np.unique(series.entries["line"][repeats])
        shown = ", ".join(map(str, lines[:10])) + (", ..." if len(lines) > 10 else "")
        context.note(f"rows that repeat a date are left out, {len(lines)} in all: line {shown}")
    return series.take(np.delete(position, repeats))


def _conflict(series: _Series, pieces: list[Piece], row: int) -> ReadError:
    first, second = series.entries[row - 1], series.entries[row]
    first_place, place = (pieces[origin].place for origin in series.origins[row - 1 : row + 1])
    other = f"line {first['line']}" + (f" of {first_place}" if first_place != place else "")
    unit = {Step.SUBDAILY: "m", Step.MONTHLY: "M"}.get(series.step, "D")
    when = series.times[row].astype(f"datetime64[{unit}]")
    return ReadError(
        f"{series.variable} of {series.station} at {when} is {second['value']:g} here and "
        f"{first['value']:g} on {other}. Keep one with --duplicates first or --duplicates last; "
        "if they are of two stations, name their column with --column HEADER=station",
        file=place,
        line=int(second["line"]),
    )


def _frame(series: list[_Series]) -> pd.DataFrame:
    def joined(field: str) -> np.ndarray:
        return np.concatenate([one.entries[field] for one in series])

    def repeated(texts: list[str]) -> ExtensionArray:
        runs = zip(texts, series, strict=True)
        arrays = [pa.repeat(pa.scalar(text, pa.large_string()), len(s.times)) for text, s in runs]
        return pd.array(pa.concat_arrays(arrays), dtype=_TEXT, copy=False)

    flags = pa.array([str(flag) for flag in FLAGS], pa.large_string()).take(joined("flag"))

    columns = {
        "station": repeated([one.station for one in series]),
        "variable": repeated([one.variable for one in series]),
        "step": repeated([str(one.step) for one in series]),
        "time": np.concatenate([one.times for one in series]),
        "value": joined("value"),
        "flag": pd.array(flags, dtype=_TEXT, copy=False),
        "days": joined("days"),
    }
    return pd.DataFrame(columns, copy=False)
