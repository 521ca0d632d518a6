"""What a forecast is entitled to say: the rules behind every colour, label and headline."""

import math
from enum import StrEnum

from opsforecast.bulletin.content.selection import Row

TERCILES = ("below", "near", "above")

# A tercile is favoured from this chance on, if it leads the next by the margin (in per cent).
FAVOURED_FROM = 40
FAVOURED_MARGIN = 5


class Signal(StrEnum):
    BELOW = "below"
    NEAR = "near"
    ABOVE = "above"
    UNCLEAR = "unclear"
    UNSKILLED = "unskilled"
    DRY = "dry"
    WITHHELD = "withheld"
    MISSING = "missing"

    @property
    def is_tercile(self) -> bool:
        return self in TERCILES


class Skill(StrEnum):
    UNTESTED = "untested"
    NONE = "none"
    UNPROVEN = "unproven"  # ahead of climatology, but by no more than luck could give
    LOW = "low"
    MODERATE = "moderate"
    GOOD = "good"

    @property
    def is_proven(self) -> bool:
        return self in (Skill.LOW, Skill.MODERATE, Skill.GOOD)


def skill_of(row: Row) -> Skill:
    if not math.isfinite(row["skill"]):
        return Skill.UNTESTED
    percent = round(100 * row["skill"])
    if percent < 1:
        return Skill.NONE
    if not row["skill_low"] > 0:
        return Skill.UNPROVEN
    return Skill.LOW if percent < 5 else Skill.MODERATE if percent < 15 else Skill.GOOD


def tercile_percents(row: Row) -> list[int]:
    """Whole per cents that add to 100, none of them 0; empty where there are no terciles."""
    chances = [row[f"p_{tercile}"] for tercile in TERCILES]
    if row["normally_dry"] or not sum(chances) > 0:
        return []
    exact = [100 * chance / sum(chances) for chance in chances]
    percents = [max(round(percent), 1) for percent in exact]
    while excess := sum(percents) - 100:
        step = 1 if excess > 0 else -1
        movable = [index for index in (1, 0, 2) if percents[index] - step >= 1]
        worst = max(movable, key=lambda index: step * (percents[index] - exact[index]))
        percents[worst] -= step
    return percents


def signal_of(row: Row | None) -> Signal:
    if row is None:
        return Signal.MISSING
    if row.get("withheld"):
        return Signal.WITHHELD
    if row["normally_dry"]:
        return Signal.DRY
    if not skill_of(row).is_proven:
        return Signal.UNSKILLED
    return lean_of(row)


def lean_of(row: Row) -> Signal:
    """The tercile that the odds favour, whatever the skill behind them."""
    if not (percents := tercile_percents(row)):
        return Signal.UNCLEAR
    _, second, best = sorted(percents)
    if best < FAVOURED_FROM or best - second < FAVOURED_MARGIN:
        return Signal.UNCLEAR
    return Signal(TERCILES[percents.index(best)])
