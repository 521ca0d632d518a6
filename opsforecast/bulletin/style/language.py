"""Words, dates and numbers in a bulletin's language."""

import difflib
import math
import re
from collections.abc import Iterable
from datetime import date
from functools import cache
from pathlib import Path
from string import Formatter

from babel import Locale, UnknownLocaleError
from babel.dates import format_date, format_skeleton
from babel.lists import format_list
from babel.numbers import get_decimal_symbol, get_group_symbol

from opsforecast.bulletin.style.theme import Theme, read_texts
from opsforecast.errors import BulletinError
from opsforecast.periods import Frequency

MISSING = "–"

# Texts that no bulletin has any more. A project's translation may still hold them.
_RETIRED = ("skill.share", "skill.for_period", "skill.measured", "drought.observed")

# Control characters, halves of surrogate pairs, and the marks that reverse the text after them.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069\ufeff\ufffe\uffff]"
)


def one_line(text: str) -> str:
    """Users' text, fit for a heading, a chart's label or a mail's subject."""
    return " ".join(_UNPRINTABLE.sub(" ", text).split())


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


class Language:
    """Calling it gives the text of a key, with its placeholders filled in."""

    def __init__(self, code: str, theme: Theme) -> None:
        self.texts = _load_texts(code, theme)
        self.locale = _parse_locale(self.texts["locale"], code)
        self.tag = "-".join(filter(None, [self.locale.language, self.locale.territory]))
        self._signs = str.maketrans(
            {".": get_decimal_symbol(self.locale), ",": get_group_symbol(self.locale), "-": "−"}
        )

    def __call__(self, key: str, /, **values: object) -> str:
        return self.texts[key].format_map(values)

    def name_of(self, group: str, code: str) -> str:
        """The translation of a stored code, or the code itself if it has none."""
        return self.texts.get(f"{group}.{code}") or one_line(code.replace("_", " "))

    def listed(self, items: Iterable[str]) -> str:
        return format_list(list(items), locale=self.locale)

    def number(self, value: float, decimals: int = 0, *, signed: bool = False) -> str:
        if not math.isfinite(value):
            return MISSING
        sign = "+" if signed and round(value, decimals) else ""
        return f"{value:{sign}z,.{decimals}f}".translate(self._signs)

    def exact(self, value: float) -> str:
        """A number that someone configured, with the digits that they gave it."""
        return self.number(value, len(f"{value:.6f}".rstrip("0").partition(".")[2]))

    def counted(self, key: str, count: int) -> str:
        return self(f"{key}.{'one' if count == 1 else 'other'}", count=self.number(count))

    def percent(self, percent: float, *, signed: bool = False) -> str:
        if not math.isfinite(percent):
            return MISSING
        return self("format.percent", number=self.number(percent, signed=signed))

    def chance(self, probability: float) -> str:
        """A probability in per cent, which never claims certainty."""
        if not math.isfinite(probability):
            return MISSING
        percent = round(100 * probability)
        sign = "<" if percent < 1 else ">" if percent > 99 else ""
        return sign + self.percent(min(max(percent, 1), 99))

    def day(self, label: str) -> str:
        return format_date(date.fromisoformat(label), "long", self.locale)

    def dated(self, label: str, skeleton: str) -> str:
        """A period's first day in a CLDR skeleton, such as `MMM`."""
        return _dated(label, skeleton, self.locale)

    def period(self, label: str, *, year: bool = True) -> str:
        """`January 1990`, or `the week of 8 January 1990`, for use within a sentence."""
        if _is_week(label):
            return self("format.week", day=self.dated(label, "yMMMMd" if year else "MMMMd"))
        return self.dated(label, "yMMMM" if year else "MMMM")

    def short_period(self, label: str) -> str:
        """`Jan 1990`, or `8 Jan`, for a table."""
        text = self.dated(label, "MMMd" if _is_week(label) else "yMMM")
        return capitalised(text.replace(". de ", " ").replace(" de ", " "))  # as in Portuguese

    def months(self, first: str, count: int, *, year: bool = True) -> str:
        """`January to March 1990`."""
        if count == 1:
            return self.period(first, year=year)
        last = months_later(first, count - 1)
        start = self.period(first, year=year and first[:4] != last[:4])
        return self("format.months", first=start, last=self.period(last, year=year))

    def short_months(self, first: str, count: int) -> str:
        """`Jan–Mar`."""
        ends = (first, months_later(first, count - 1))
        return capitalised("–".join(self.dated(label, "MMM") for label in ends))


def months_later(label: str, count: int) -> str:
    return Frequency.MONTHLY.label(Frequency.MONTHLY.parse(label) + count)


def _is_week(label: str) -> bool:
    return len(label) > len("1990-01")


@cache
def _dated(label: str, skeleton: str, locale: Locale) -> str:
    day = date.fromisoformat(label if _is_week(label) else f"{label}-01")
    if skeleton == "MMMM":  # few locales list it, and the nearest skeleton is the abbreviation
        return format_date(day, "LLLL", locale)
    if skeleton == "yMMMMd":
        return format_date(day, "long", locale)
    return format_skeleton(skeleton, day, locale=locale)


def _load_texts(code: str, theme: Theme) -> dict[str, str]:
    """English stands in for what a translation lacks, so that an upgrade never breaks one."""
    if code not in theme.languages():
        raise BulletinError(
            f"there is no language {code!r}: use {' or '.join(theme.languages())}, or add a "
            f"translation to {theme.own / 'languages'}"
        )
    english = read_texts(theme.bundled / "languages" / "en.toml")
    texts = english | {"locale": code}
    for folder in (theme.bundled, theme.own):
        path = folder / "languages" / f"{code}.toml"
        translation = read_texts(path)
        for key, text in translation.items():
            _check_text(key, text, english, path)
        texts |= translation
    return texts


def _check_text(key: str, text: str, english: dict[str, str], path: Path) -> None:
    # A project names its own variables.
    if key.startswith(("variable.", "definite.")) or key in _RETIRED:
        return
    if key not in english:
        nearest = difflib.get_close_matches(key, english, n=1, cutoff=0)[0]
        raise BulletinError(f"{path}: there is no text called {key}; the nearest is {nearest}")
    allowed = _placeholders(english[key])
    try:
        wrong = not _placeholders(text) <= allowed
    except ValueError:
        wrong = True
    if wrong:
        names = ", ".join(f"{{{name}}}" for name in sorted(allowed)) or "none"
        raise BulletinError(f"{path}: {key} has a wrong placeholder; it may use {names}")


def _placeholders(text: str) -> set[str]:
    fields = Formatter().parse(text)
    return {f"{name}{spec}{how or ''}" for _, name, spec, how in fields if name is not None}


def _parse_locale(name: str, code: str) -> Locale:
    try:
        return Locale.parse(name.replace("-", "_"))
    except (ValueError, UnknownLocaleError) as error:
        raise BulletinError(
            f"the dates and numbers of {name!r} are not known: set `locale` in "
            f'templates/languages/{code}.toml to a locale such as "es_MX"'
        ) from error
