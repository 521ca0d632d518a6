"""Values from the file's unit to millimetres and W/m²."""

import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from opsforecast.errors import ReadError
from opsforecast.readers.assemble.time_steps import Times, interval_lengths
from opsforecast.readers.context import NeedsOptionError, Piece, new_entries
from opsforecast.readers.vocabulary.units import (
    DAY,
    EACH_PERIOD,
    EXAMPLES,
    UNSTATED,
    parse_unit,
)
from opsforecast.readers.vocabulary.variable_names import meaning_of
from opsforecast.readers.vocabulary.words import fold
from opsforecast.schema.observations import Station, Step
from opsforecast.variables import RADIATION, RAINFALL, variable_named

Floats = NDArray[np.float64]

# What services write for "missing", and no gauge measures again and again.
_LIKELY_CODES = (99.99, 888.0, 999.0, 999.9, 999.99, 8888.0, 9999.0, 9999.9, 99999.0)
# No season is this dim outside the polar night, and no day in MJ/m² is this bright.
_DIMMEST_SEASON = 45.0


def convert(values: Floats, times: Times, step: Step, piece: Piece) -> Floats:
    """From the unit of `piece`, which stands for all that have that unit."""
    if np.isnan(values).all():
        return values
    variable, unit_text = piece.variable, piece.unit
    unit = None if unit_text == UNSTATED else parse_unit(unit_text, variable)
    if unit is None:
        raise _unit_needed(values, times, step, piece)
    if variable == RAINFALL.name:
        _check_no_codes(values, step)
        if unit.per in (None, EACH_PERIOD):
            return values * unit.factor
        return values * (unit.factor * _intervals(times, step, variable) / (unit.per or 1))
    joules = values * unit.factor
    if unit.per and unit.per != EACH_PERIOD:
        return joules / unit.per
    if (
        unit.per is None
        and step in (Step.WEEKLY, Step.MONTHLY)
        and _is_per_day(joules, step, unit_text)
    ):
        return joules / DAY
    return joules / _intervals(times, step, variable)


def check_assumed_unit(values: Floats, times: Times, step: Step, pieces: list[Piece]) -> None:
    """For a series of which some is in mm or W/m² only because the file gives no unit."""
    variable = pieces[0].variable
    if len({parse_unit(piece.unit, variable) for piece in pieces}) > 1:
        stated = ", ".join(sorted({piece.unit for piece in pieces if not piece.unit_is_assumed}))
        raise ReadError(
            f"some {variable} has a unit ({stated}) and some has none; read each part by itself "
            f"with --sheet or --skip. Only if all is in one unit, give --unit {variable}=UNIT"
        )
    measured = ~np.isnan(values)
    if variable != RADIATION.name or not measured.any():
        return
    is_long = np.ptp(times[measured]) >= np.timedelta64(90, "D")
    if is_long and 0 < values[measured].max() < _DIMMEST_SEASON:
        cause = "the radiation has no unit and is too low for W/m²"
        raise _unit_needed(values, times, step, pieces[0], cause)


def _unit_needed(
    values: Floats, times: Times, step: Step, piece: Piece, cause: str = ""
) -> ReadError:
    """Any unit would make radiation of sunshine hours, so that doubt comes first."""
    variable = piece.variable
    if variable == RADIATION.name and re.fullmatch(
        r"(h|hr?s?|ho[ur]\w+|min\w*)( .*)?", fold(piece.unit)
    ):
        return ReadError(
            f"{piece.label} is in {piece.unit[:60]!r}, so it is sunshine and not radiation; give "
            'its header or label that name with --column "HEADER=sunshine"'
        )
    is_unsaid = bool(cause) or piece.unit in ("", UNSTATED)
    if not cause and is_unsaid:
        cause = f"the file does not give the unit of {variable}"
    cause = cause or f"{piece.unit[:60]!r} is not a known unit of {variable}"
    span = f"{piece.label} runs from {np.nanmin(values):g} to {np.nanmax(values):g}"
    # Some known unit fits almost any unknown one, and gives a series that only looks right.
    is_open = variable == RADIATION.name and is_unsaid
    fitting = _fitting_units(values, times, step) if is_open else []
    examples = f"of which {' or '.join(fitting)} would fit" if fitting else ""
    examples = examples or f"such as {EXAMPLES[variable]}"
    advice = f"--unit {variable}=UNIT as the publisher says, {examples}"
    if is_open and step is not Step.SUBDAILY and 3 * (values == 0).sum() > (values > 0).sum():
        advice = (
            "it is often 0, as radiation is not; say what it is, as with "
            f'--column "{piece.header or "HEADER"}=rainfall". Only for energy, give {advice}'
        )
    elif not is_unsaid:
        advice = f"only if it is a known one spelled otherwise, give {advice}"
    elif is_open and _may_be_sunshine(values, step, piece.header):
        advice = (
            f'hours of sunshine are not radiation, and need --column "{piece.header}=sunshine". '
            f"Only for energy, give {advice}"
        )
    else:
        advice = f"give {advice}"
    trial = {"unit": {variable: (fitting or [variable_named(variable).unit])[0]}}
    return NeedsOptionError(f"{cause}, and {span}; {advice}", trial)


def _fitting_units(values: Floats, times: Times, step: Step) -> list[str]:
    """Those that make the mean an ordinary one."""
    fitting = []
    for unit in ("W/m2", "MJ/m2", "kWh/m2", "Wh/m2", "kJ/m2", "J/cm2", "cal/cm2", "J/m2"):
        piece = Piece(Station(""), RADIATION.name, unit, new_entries(0))
        with suppress(ReadError):
            fitting += [unit] * bool(70 < np.nanmean(convert(values, times, step, piece)) < 350)
    return fitting


def _may_be_sunshine(values: Floats, step: Step, header: str) -> bool:
    hours = {Step.SUBDAILY: 1, Step.DAILY: 24, Step.WEEKLY: 130, Step.MONTHLY: 500}[step]
    is_energy = re.search(r"rad|ghi|energ|expos", fold(header))
    return bool(meaning_of(header) and not is_energy and np.nanmax(values) <= hours)


def _intervals(times: Times, step: Step, variable: str) -> Floats:
    lengths = interval_lengths(times, step)
    if np.isnan(lengths).any():
        raise ReadError(
            f"one reading does not show the length of its interval, which the unit of {variable} "
            "depends on; use a file with more rows"
        )
    return lengths


def _is_per_day(joules: Floats, step: Step, unit_text: str) -> bool:
    """Whether a month's or a week's energy is its daily mean, as usual, or its total."""
    as_daily = joules[~np.isnan(joules)] / DAY
    if np.median(as_daily) > RADIATION.daily_maximum:
        return False
    # A month's total, 30 times its mean, is possible as a day's only in the polar night.
    if step is Step.MONTHLY or (len(as_daily) >= 52 and as_daily.max() <= RADIATION.daily_maximum):
        return True
    raise NeedsOptionError(
        "the radiation may be each week's total or its daily mean; "
        f"give --unit radiation={unit_text}/week or --unit radiation={unit_text}/day",
        {"unit": {RADIATION.name: f"{unit_text}/day"}},
    )


def _check_no_codes(values: Floats, step: Step) -> None:
    counts = {}
    for code in _LIKELY_CODES if np.nanmax(values) >= _LIKELY_CODES[0] else ():
        count = int((values == code).sum())
        is_possible = code < 100 or (step is Step.MONTHLY and code < 1000)
        if count > (2 + len(values) // 1000 if is_possible else 1):
            counts[f"{code:g}"] = count
    if counts:
        found = " and ".join(f"{code} on {count} dates" for code, count in counts.items())
        raise NeedsOptionError(
            f"rainfall is {found}, which looks like a code for a missing value; "
            f"give {' '.join(f'--missing {code}' for code in counts)}",
            {"missing": tuple(counts)},
        )
