"""Values from the file's unit to millimetres and W/m²."""

import numpy as np
from numpy.typing import NDArray

from opsforecast.errors import ReadError
from opsforecast.readers.assemble.time_steps import Times, interval_lengths
from opsforecast.readers.vocabulary.units import (
    DAY,
    EACH_PERIOD,
    EXAMPLES,
    UNSTATED,
    Unit,
    parse_unit,
)
from opsforecast.schema.observations import Step
from opsforecast.variables import RADIATION, RAINFALL

Floats = NDArray[np.float64]

# What services write for "missing", and no gauge measures again and again.
_LIKELY_CODES = (99.99, 888.0, 999.0, 999.9, 999.99, 8888.0, 9999.0, 9999.9, 99999.0)
# No season is this dim outside the polar night, and no day in MJ/m² is this bright.
_DIMMEST_SEASON = 45.0


def convert(values: Floats, times: Times, step: Step, variable: str, unit_text: str) -> Floats:
    if np.isnan(values).all():
        return values
    unit = _unit(unit_text, variable)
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


def check_assumed_unit(values: Floats, times: Times, variable: str, units: list[str]) -> None:
    """For a series of which some is in mm or W/m² only because the file gives no unit."""
    if len({parse_unit(unit, variable) for unit in units}) > 1:
        raise ReadError(_ask(f"some {variable} has a unit and some has none", variable))
    measured = ~np.isnan(values)
    if variable != RADIATION.name or not measured.any():
        return
    is_long = np.ptp(times[measured]) >= np.timedelta64(90, "D")
    if is_long and 0 < values[measured].max() < _DIMMEST_SEASON:
        raise ReadError(_ask("the radiation has no unit and is too low for W/m²", RADIATION.name))


def _ask(cause: str, variable: str) -> str:
    return f"{cause}; give --unit {variable}=UNIT, such as {EXAMPLES[variable]}"


def _unit(text: str, variable: str) -> Unit:
    if text in ("", UNSTATED):
        raise ReadError(_ask(f"the file does not give the unit of {variable}", variable))
    if unit := parse_unit(text, variable):
        return unit
    raise ReadError(_ask(f"{text[:60]!r} is not a known unit of {variable}", variable))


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
    raise ReadError(
        "the radiation may be each week's total or its daily mean; "
        f"give --unit radiation={unit_text}/week or --unit radiation={unit_text}/day"
    )


def _check_no_codes(values: Floats, step: Step) -> None:
    for code in _LIKELY_CODES if np.nanmax(values) >= _LIKELY_CODES[0] else ():
        count = int((values == code).sum())
        is_possible = code < 100 or (step is Step.MONTHLY and code < 1000)
        if count > (2 + len(values) // 1000 if is_possible else 1):
            raise ReadError(
                f"rainfall is {code:g} on {count} dates, which looks like a code for a missing "
                f"value; give --missing {code:g}"
            )
