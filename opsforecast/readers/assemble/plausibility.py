"""Results that no weather gives, which mean a wrong unit or a wrong column.

Single wild values are flagged later. These checks are of a file's values as a whole.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from opsforecast.errors import ReadError
from opsforecast.readers.assemble.time_steps import Times
from opsforecast.readers.context import Context, Piece
from opsforecast.readers.vocabulary.units import EACH_PERIOD, EXAMPLES, parse_unit
from opsforecast.schema.observations import Step
from opsforecast.variables import RADIATION, RAINFALL

# A few places in the hills of Meghalaya pass it, in about one month of ten.
_VERY_WET_MONTH = 3000.0
_WETTEST_MONTH = 9300.0  # Cherrapunji, July 1861
_BRIGHTEST_INSTANT = 1500.0
# No year's best month is this dim, anywhere.
_DIMMEST_YEAR = 45.0


class Converted(NamedTuple):
    step: Step
    times: Times
    values: NDArray[np.float64]


def check_plausible(series: Sequence[Converted], pieces: Sequence[Piece], context: Context) -> None:
    """For all the stations' series of one variable."""
    variable = pieces[0].variable
    units = ", ".join(sorted({piece.unit for piece in pieces}))
    label = pieces[0].label if len({piece.header for piece in pieces}) == 1 else f"the {variable}"
    if variable == RAINFALL.name:
        _check_not_negative(series, pieces[0])
        parsed = (parse_unit(piece.unit, variable) for piece in pieces)
        is_scaled = any(u and (u.factor > 1 or u.per not in (None, EACH_PERIOD)) for u in parsed)
        fault = _too_wet(series, is_scaled, context)
    else:
        fault = _not_sunlight(series) if variable == RADIATION.name else ""
    if fault:
        raise ReadError(
            f"read in {units}, {label} gives {fault}, which is physically absurd. The "
            f"unit is likely wrong: check it with the publisher, and give --unit {variable}=UNIT, "
            f"such as {EXAMPLES[variable]}. Or else the values are not {variable}",
            file=pieces[0].place,
        )


def _check_not_negative(series: Sequence[Converted], piece: Piece) -> None:
    """One negative number again and again is a code, which is flagged."""
    negative = np.concatenate([one.values[one.values < 0] for one in series])
    if len(negative) < 10 or len(np.unique(negative)) < 10:
        return
    if 20 * len(negative) > sum(int(np.count_nonzero(one.values >= 0)) for one in series):
        raise ReadError(
            f"{len(negative):,} values of rainfall are below zero, so they are anomalies or "
            "another quantity; name the column of rain with --column HEADER=rainfall",
            file=piece.place,
        )


def _too_wet(series: Sequence[Converted], is_scaled: bool, context: Context) -> str:
    """Millimetres as written are believed further than what a conversion has multiplied."""
    totals = np.concatenate([_monthly_totals(one) for one in series])

    def above(limit: float) -> str:
        count = int((totals > limit).sum())
        if (count >= 3 and 50 * count > len(totals)) or (
            is_scaled and 2 * count >= len(totals) > 0
        ):
            return f"{count:,} of {len(totals):,} months above {limit:,.0f} mm"
        return ""

    fault = above(_VERY_WET_MONTH if is_scaled else _WETTEST_MONTH)
    if not fault and (doubt := above(_VERY_WET_MONTH)):
        context.note(f"rainfall has {doubt}; if it is in tenths, give --unit rainfall=0.1mm")
    return fault


def _monthly_totals(one: Converted) -> NDArray[np.float64]:
    """Of the months with a value. The times are in order."""
    known = ~np.isnan(one.values)
    if not known.any():
        return np.zeros(0)
    times = one.times[known]
    first, last = times[[0, -1]].astype("datetime64[M]")
    starts = np.unique(np.searchsorted(times, np.arange(first, last + 1).astype(times.dtype)))
    return np.add.reduceat(one.values[known], starts)


def _not_sunlight(series: Sequence[Converted]) -> str:
    count = bright = 0
    highest, is_long = 0.0, False
    for one in series:
        known = one.values > 0
        limit = _BRIGHTEST_INSTANT if one.step is Step.SUBDAILY else RADIATION.daily_maximum
        count, bright = count + int(known.sum()), bright + int((one.values > limit).sum())
        highest = max(highest, float(one.values[known].max(initial=0)))
        months = np.unique(one.times[known].astype("datetime64[M]").astype(int) % 12)
        is_long |= len(months) >= 8
    if bright >= 3 and 4 * bright > count:
        return f"{bright:,} of {count:,} values above what the sun gives, up to {highest:,.0f} W/m²"
    return (
        f"at most {highest:.3g} W/m² in any season" if is_long and highest < _DIMMEST_YEAR else ""
    )
