"""Whether two records are of one gauge: by their positions, and by their values."""

from collections.abc import Iterable, Sequence
from enum import Enum, IntEnum, auto
from typing import NamedTuple

import numpy as np

from opsforecast.lake.corrections import times_of, values_of
from opsforecast.lake.rows import Rows, is_true, only
from opsforecast.quality.positions import Position, distance_km, is_possible, position_text, slips
from opsforecast.timeseries import Integers
from opsforecast.variables import RAINFALL

# A position rounded to a tenth of a degree is up to 8 km off.
FURTHEST_MOVE_KM = 10.0
_SAME_SPOT_KM = 0.01
# A correction may well change a year of months, or a season of days.
_MOST_CORRECTED, _LONGEST_CORRECTED_MS = 12, 92 * 86_400_000
_LEAST_COMPARED = 6


class Values(Enum):
    AGREE = auto()
    DISAGREE = auto()
    UNCLEAR = auto()


class Comparison(NamedTuple):
    verdict: Values
    differing: int = 0
    compared: int = 0


class Likeness(IntEnum):
    """From the least alike."""

    ELSEWHERE = auto()
    OTHER_VALUES = auto()
    UNKNOWN = auto()
    MOVED = auto()  # the same values, at a position that must have been corrected
    NEAR = auto()
    SAME_SPOT = auto()
    SAME_VALUES = auto()


class Verdict(NamedTuple):
    likeness: Likeness
    km: float = 0.0
    reason: str = ""

    @property
    def is_other(self) -> bool:
        return self.likeness < Likeness.UNKNOWN


def judge(
    position: Position | None,
    known: Sequence[Position],
    comparisons: Iterable[Comparison],
    *,
    furthest: float = FURTHEST_MOVE_KM,
    trust_spot: bool = True,
) -> Verdict:
    """`comparisons` are drawn only if the positions leave it open."""
    km, nearest = _distance(position, known, furthest)
    if trust_spot and km is not None and km < _SAME_SPOT_KM:
        return Verdict(Likeness.SAME_SPOT)
    compared = list(comparisons)
    if any(each.verdict is Values.AGREE for each in compared):
        return Verdict(Likeness.MOVED if km and km > furthest else Likeness.SAME_VALUES, km or 0)
    if position and nearest and km and km > furthest:
        places = f"{position_text(position)}, not {position_text(nearest)}"
        return Verdict(Likeness.ELSEWHERE, km, f"it lies {km:,.0f} km away, at {places}")
    if other := next((each for each in compared if each.verdict is Values.DISAGREE), None):
        reason = f"{other.differing:,} of {other.compared:,} values in common differ, zeros aside"
        return Verdict(Likeness.OTHER_VALUES, km or 0, reason)
    return Verdict(Likeness.UNKNOWN) if km is None else Verdict(Likeness.NEAR, km)


def _distance(
    position: Position | None, known: Sequence[Position], furthest: float
) -> tuple[float | None, Position | None]:
    """None where a position is absent or impossible, or one is a slip for the other."""
    known = [each for each in known if is_possible(each)]
    if not (position and is_possible(position) and known):
        return None, None
    if position in known:
        return 0.0, position
    km, nearest = min((distance_km(position, each), each) for each in known)
    meant = (slip.meant for slip in slips(position) if slip.meant)
    if km > furthest and any(distance_km(one, each) < furthest for one in meant for each in known):
        return None, None
    return km, nearest


def measured(stored: Rows) -> Rows:
    """The stored rows that a new file can be compared with."""
    return only(stored, is_true(stored["current"]) & ~is_true(stored["satellite"]))


def compare_values(known: Rows, new: Rows, variable: str) -> Comparison:
    """Of one variable and step. Zeros in both say nothing: most days are dry everywhere."""
    times, ours, theirs = np.intersect1d(
        times_of(known), times_of(new), assume_unique=True, return_indices=True
    )
    one, other = values_of(known)[ours], values_of(new)[theirs]
    telling = np.isfinite(one + other) & ((one != 0) | (other != 0))
    times, one, gap = times[telling], one[telling], np.abs(one - other)[telling]
    if len(times) < _LEAST_COMPARED:
        return Comparison(Values.UNCLEAR)
    if np.mean(gap <= 1e-3 * np.abs(one)) >= 0.8:
        return Comparison(Values.AGREE)
    rounding = 0.5 if variable == RAINFALL.name else 0.05
    differing = times[gap > np.maximum(0.01 * np.abs(one), rounding)]
    verdict = Values.DISAGREE if _is_wholesale(known, times, differing) else Values.UNCLEAR
    return Comparison(verdict, len(differing), len(times))


def _is_wholesale(known: Rows, compared: Integers, differing: Integers) -> bool:
    held = times_of(known)[np.abs(values_of(known)) > 0]
    if len(differing) >= max(_LEAST_COMPARED, 0.8 * len(held)):
        return True
    # A list of corrections differs in every value too, but leaves out those in between.
    between = np.sum((held >= compared.min()) & (held <= compared.max()))
    is_long = len(differing) > _MOST_CORRECTED and np.ptp(differing) > _LONGEST_CORRECTED_MS
    return bool(is_long and len(differing) >= max(between, len(compared)) / 2)
