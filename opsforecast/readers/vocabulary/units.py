"""Units of rainfall and radiation, as people write them.

pint reads neither `kW-hr/m^2/day`, `décimas de mm` nor `Rain_in_Tot`, and there are two dimensions.
"""

import re
from typing import NamedTuple

from opsforecast.readers.vocabulary.edition import cached_by_edition, is_first_release
from opsforecast.readers.vocabulary.words import unaccented
from opsforecast.variables import RADIATION, RAINFALL

HOUR, DAY = 3600, 86400
# As `per`: each row's own interval, said outright.
EACH_PERIOD = -1

# The unit of a format that is written in several, and does not say which.
UNSTATED = "unstated"

_GAP = r"[\s_/.·*^-]*"
# The one list of scale words. Beside its unit a word may be singular: a tenth of a millimetre.
_SCALE_WORDS = {
    "tenths|decimas|decimos|tienden|dixiemes|zehntel": 0.1,
    "hundredths|centesimas|centesimos": 0.01,
    "decenas": 10.0,
}
_SCALES = {
    **{re.sub(r"([sn])(?=\||$)", r"\1?", words): n for words, n in _SCALE_WORDS.items()},
    r"0[.,]1|1/10|10\^-1": 0.1,
    r"0[.,]01|1/100|10\^-2": 0.01,
    r"(?<![\d.,])10\*?(?![\s_]*[^\s_k])": 10.0,
}
_MILLIMETRES = {
    rf"mms?(?:/m\^?2)?|mill?imet(?:er|re|ro)s?|(?:l|lts?|lit(?:ro|re|er)s?|kg){_GAP}m{_GAP}2": 1.0,
    r"cm|centimet(?:er|re|ro)s?": 10.0,
    r"inch(?:es)?|pulg(?:adas?)?|plg|pol(?:egadas?)?|in(?=\.?\s*(?:$|[_/)\]]))": 25.4,
}
_JOULES = {
    r"k ?w[\s_.·-]?hr?": 3.6e6,
    r"w[\s_.·-]?hr?": 3600.0,
    r"m ?j": 1e6,
    r"k ?j": 1e3,
    r"j": 1.0,
    r"kcal": 4184.0,
    r"cal": 4.184,
    r"ly|langleys?": 41840.0,
}
_WATTS = {r"k ?w": 1e3, r"w|watts?|watios?": 1.0}
_SECONDS = {
    r"days?|dias?|jour|d|24\s*h(?:rs?|oras|ours)?": DAY,
    r"hours?|horas?|hr?": HOUR,
    r"min(?:ute|uto)?": 60,
    r"s|sec|seg": 1,
    r"month|mo|mes|week|semana|\d+\s*min|(?:[2346]|12)\s*h(?:rs?|oras|ours)?": EACH_PERIOD,
}


def _any_of(*tables: dict[str, float] | dict[str, int]) -> str:
    return "|".join(pattern for table in tables for pattern in table)


def _unit_pattern(amount: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?<![a-z])(?:(?P<scale>{_any_of(_SCALES)})[\s_]*(?:(?:of|de|an?)[\s_]+)*)?{amount}"
        rf"(?:{_GAP}(?:(?:per|por|al?|en|in)[\s_]+)?(?P<per>{_any_of(_SECONDS)})(?:\^?-1)?)?(?![a-z])"
    )


_PATTERNS = {
    RAINFALL.name: _unit_pattern(rf"(?P<amount>{_any_of(_MILLIMETRES)})"),
    RADIATION.name: _unit_pattern(
        rf"(?P<amount>{_any_of(_JOULES, _WATTS)})"
        rf"(?:{_GAP}(?P<area>c?m)(?:eters?|etres?)?(?:a?{_GAP}2)?)?"
    ),
}
# Beside a unit, what could scale it: a number, a prefix, a divisor.
_LEFT_OVER = re.compile(
    rf"\d|/|\b(kilo|mega|{_any_of(_SCALE_WORDS)}|mill?i|(?!in|en|de|of)[a-z]{{1,2}}\b)"
)
# A factor that stands apart from its unit. It is kept, so that the unit is refused.
_LOOSE_SCALE = re.compile(rf"(?<![a-z])([x×*] ?10+(?!\d)|{_any_of(_SCALE_WORDS)})")
# Publishers' spellings, as the patterns know them.
_SPELLINGS = {
    r"\*\*": "^",
    r"/ ?\((c?m[^()]*)\)": r"/\1",
    r"\b(?:sq\.?|square) ?(c?m)(?:et(?:er|re)s?)?\b": r"\g<1>2",
    r"\bsquare centimet(?:er|re)s?|\bcentimetros? [cq]uadrados?": "cm2",
    r"\bmetros? [cq]uadrados?|(?<=/)m(?:[*x]m|y)\b": "m2",
    r" (?:per|por) (?=c?m\^?2)": "/",
    r"\bmega ?(?:joules?|julios?)\b": "mj",
    r"\bkilo ?(?:joules?|julios?)\b": "kj",
    r"\bjoules?\b|\bjulios?(?=/)": "j",
    r"\bkilo ?(?:watts?|[vw]atios?)": "kw",
    r"\b(?:watts?|[vw]atios?)(?=[ -]?ho[ur])|\bvatios?": "w",
    r"(?<=w)[ -]?(?:hours?|horas?)\b": "h",
    r"\bcalori[ae]s?\b": "cal",
    r"^mm ?/ ?10$": "0.1mm",
    r"^m\.m\.?$|(?<![a-z])mm ?(?:de |of )?h2o": "mm",
    r'^("|ins\.?)$': "in",
    r"(?<=[mk])jul\b": "j",
    r"(?<=2)/j$": "/day",
}
# A header's end that looks like a unit, of which only a part is known or none.
_DOUBTFUL_END = re.compile(
    r'(?i)(/(ft\^?[2²]|yr|year)|mm10+|[\s_](ins|ft|feet|points|tips|m[3³]?)|["%])$'
)
# Too short to be looked for among other words.
_METRES = re.compile(r"(m|met(?:er|re|ro)s?)( of water equivalent)?(/day)?")
EXAMPLES = {RAINFALL.name: "mm, 0.1mm, cm or in", RADIATION.name: "W/m2, MJ/m2, kWh/m2 or J/cm2"}


class Unit(NamedTuple):
    """`factor` millimetres, or joules a square metre, in `per` seconds (None if unsaid)."""

    factor: float
    per: int | None


def has_units(variable: str) -> bool:
    return variable in _PATTERNS


def parse_unit(text: str, variable: str) -> Unit | None:
    """The unit that `text` is, with nothing left over that could scale it."""
    text = _plain(text)
    if variable == RAINFALL.name and (metres := _METRES.fullmatch(text)):
        return Unit(1000.0, DAY if metres[3] else None)
    match = _PATTERNS[variable].search(text)
    if not match or _LEFT_OVER.search(f"{text[: match.start()]} {text[match.end() :]}"):
        return None
    factor = _look_up(_SCALES, match["scale"]) or 1.0
    if match.groupdict().get("area") == "cm":
        factor *= 1e4
    if watts := _look_up(_WATTS, match["amount"]):
        return Unit(factor * watts, 1)
    per = _look_up(_SECONDS, match["per"])
    amount = _look_up(_MILLIMETRES | _JOULES, match["amount"]) or 1.0
    return Unit(factor * amount, int(per) if per else None)


def unit_within(label: str, variable: str) -> str:
    """The part of a header or a title that is a unit of `variable`, if any."""
    if not has_units(variable):
        return ""
    unit = _first_unit(label, variable)
    scale = _LOOSE_SCALE.search(_plain(label).replace(_plain(unit) or "\n", " "))
    return f"{unit} {scale[0]}".strip() if scale else unit


def has_doubtful_unit(header: str, variable: str) -> bool:
    """As `Rain ft` has, which must not pass for rain without a unit, and so for millimetres."""
    end = _DOUBTFUL_END.search(header) if has_units(variable) and not is_first_release() else None
    return bool(end and (end[0][0] in "/mM" or not _first_unit(header, variable)))


def _first_unit(label: str, variable: str) -> str:
    for bracketed in re.findall(r"[(\[]([^()\[\]]*)[)\]]", label):
        if _PATTERNS[variable].search(_plain(bracketed)):
            return str(bracketed.strip())
    word = "[a-z]{3}" if is_first_release() else "[A-Za-z][a-z]{2}"
    match = _PATTERNS[variable].search(_plain(re.sub(rf"(?<={word})(?=[A-Z])", " ", label)))
    return match[0] if match else ""


def is_unit(text: str) -> bool:
    """Whether a cell under a header is its unit, and not more of its name."""
    is_other = re.fullmatch(r"[(\[].*[)\]]|%|[°o]? ?[cf]|deg ?[cf]", _plain(text))
    return bool(is_other) or is_known_unit(text)


def is_known_unit(text: str) -> bool:
    return any(pattern.fullmatch(_plain(text).removesuffix(".")) for pattern in _PATTERNS.values())


@cached_by_edition
def _plain(text: str) -> str:
    text = unaccented(text[:300]).lower().replace("−", "-").strip()
    for written, known in () if is_first_release() else _SPELLINGS.items():
        text = re.sub(written, known, text)
    return text


def _look_up(table: dict[str, float] | dict[str, int], text: str | None) -> float | None:
    return next((n for form, n in table.items() if text and re.fullmatch(form, text)), None)
