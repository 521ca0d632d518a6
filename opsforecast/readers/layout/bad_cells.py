"""What to say of cells that cannot be values. `--missing` discards them, so it comes last."""

import re

from opsforecast.errors import ReadError
from opsforecast.readers.context import NeedsOptionError

_MOST_SHOWN = 6
_CODE = re.compile(r"-\d+([.,]\d+)?|([789])\2+([.,](0+|\2+))?")


def unreadable(texts: list[str], is_ambiguous: bool, where: str, line: int) -> ReadError:
    """`texts` are the column's distinct ones, the first first."""
    first = f"{texts[0][:60]!r} {where}"
    if is_ambiguous:
        cause = f"{first} can be read in two ways; give --decimal point or --decimal comma"
        return NeedsOptionError(cause, {"decimal": "point"}, line=line)
    others = ", ".join(repr(text[:30]) for text in texts[1:_MOST_SHOWN])
    if len(texts) > _MOST_SHOWN:
        others += f" and {len(texts) - _MOST_SHOWN:,} more"
    cause = f"{first} is not a number" + (others and f", nor is {others}")
    if len(texts) > _MOST_SHOWN:
        advice = (
            "The columns may be split or named wrongly: see --separator, --widths and --headers"
        )
    elif any(re.search(r"\d", text) for text in texts):
        advice = f"Correct what is mistyped or marked; {_as_missing(texts)} would discard it"
    else:
        advice = (
            f"For no reading, give {_as_missing(texts)}. Only for too little rain to measure, "
            "which counts as 0, give --trace CODE"
        )
    return NeedsOptionError(f"{cause}. {advice}", {"missing": tuple(texts[:100])}, line=line)


def misdated(texts: list[str], count: int, where: str, line: int) -> ReadError:
    """`--missing 5.2` would also blank every true 5.2."""
    cause = f"{texts[0][:60]!r} {where} is on a date that does not exist"
    if all(map(_CODE.fullmatch, texts)) or (len(texts) == 1 and count > 2):
        advice = f"if it is a code, give {_as_missing(texts[:_MOST_SHOWN])}"
        return NeedsOptionError(f"{cause}; {advice}", {"missing": tuple(texts)}, line=line)
    return ReadError(
        f"{cause}, so the row may be shifted, or of another month or year; correct it. "
        f"--skip {line} leaves it out",
        line=line,
    )


def _as_missing(texts: list[str]) -> str:
    words = (text if re.fullmatch(r"[-\w.,]+", text) else repr(text[:60]) for text in texts)
    return " ".join(f"--missing={word}" for word in words)
