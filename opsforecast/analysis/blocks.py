"""The pieces that a report is made of. The template knows how to show each kind."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import ParamSpec

from opsforecast.analysis.attempts import Failure, attempt
from opsforecast.analysis.canvas import Drawing

P = ParamSpec("P")


@dataclass(frozen=True)
class Text:
    words: str
    tone: str = ""  # a class of the style sheet


@dataclass(frozen=True)
class Code:
    lines: str
    title: str = ""


@dataclass(frozen=True)
class Chart:
    title: str
    drawing: Drawing
    note: str = ""
    wide: bool = False


Cell = str | Text


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    wide: bool = False
    # The columns that hold words. The others hold numbers.
    words: Sequence[int] = (0,)


@dataclass(frozen=True)
class Missing:
    title: str
    reason: str


@dataclass(frozen=True)
class Fold:
    title: str
    blocks: Sequence["Block"]
    tags: Sequence[Text] = ()
    unfolded: bool = False


Block = Text | Code | Chart | Table | Missing | Fold


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]


def or_why_not(
    title: str, build: Callable[P, Iterable[Block]], *args: P.args, **kwargs: P.kwargs
) -> list[Block]:
    blocks = attempt(lambda: list(build(*args, **kwargs)))
    return [Missing(title, blocks.reason)] if isinstance(blocks, Failure) else blocks


def number(value: float | None, style: str = "") -> str:
    """By default four significant digits, without an exponent for thousands."""
    if value is None or not math.isfinite(value):
        return "–"
    usual = ",.0f" if abs(value) >= 999.95 else "#.4g" if value else ".0f"
    return format(value, style or usual).replace("-", "−")


def span(low: str, high: str) -> str:
    return f"{low}\u00a0to\u00a0{high}"


def titled(title: str, part: str) -> str:
    return f"{title}:\u00a0{part}"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else number(value, ".3f")


def amount_style(typical: float) -> str:
    """The same decimals for a column of amounts: three digits of a typical one, or more."""
    digits = math.floor(math.log10(typical)) if typical > 0 else 0
    return f"z,.{max(2 - digits, int(digits < 3))}f"


def marked(cells: Sequence[str], chosen: bool) -> list[Cell]:
    return [Text(cell, "chosen") if chosen else cell for cell in cells]
