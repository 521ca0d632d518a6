"""What the titles above a table say: its station, its year and its variable."""

import math
import re
from dataclasses import dataclass, replace

from opsforecast.readers.parse.labels import LABELLED, with_values_after_labels
from opsforecast.readers.parse.numbers import number_of
from opsforecast.readers.vocabulary.variable_names import (
    meaning_of,
    variable_mentioned,
    variable_name,
)
from opsforecast.readers.vocabulary.words import Role, fold, role_of, unaccented
from opsforecast.schema.observations import Station

UNKNOWN_QUANTITY = "?"

_ABOUT_UNITS = re.compile(
    r"(?i)\b(units?|unidade?s?|inches|pulgadas|polegadas|d[eé]cim[ao]s|tenths|[ei][nm] [cm]m)\b"
    r"|^\W*\(|/c?m"
)
_MISSING_CODE = re.compile(
    r"(?i)\b(?:missing|faltantes?|falhas?|s[ie][nm] da[td]os?)(?: [^\W\d]+){0,3}[\s:=]+"
    r"(-?[89]{2,}(?:[.,][089]+)?)(?![.,]?\d| ?%)"
)
# As in KNMI's "(-1 for <0.05 mm)".
_TRACE_CODE = re.compile(r"(?i)(?<![\w.])(-\d) (?:for|voor|para|=) ?< ?0[.,]\d+ ?mm")
_FOREIGN_UNIT = re.compile(r"(?i)[(\[] ?(m[3³]/s|l/s|m/s|km/h|[°º] ?[cf]|hpa|mb) ?[)\]]")
# "Estación El Alto", with no colon. It is a name, and the id only for want of a better.
# The same word means a season.
_UNLABELLED = re.compile(
    r"(?:.*[-–—,.)] )?(?i:esta[cç](?:i[oó]n|[aã]o)(?: (?:meteor|clima|pluvio|autom|convenc)\w+)*+) "
    r"(?!D[EOA]L? |(?i:seca|lluviosa|chuvosa|h?[uú]m[ei]da)$)([A-ZÁÉÍÓÚÑ][^\t:=\d(]{1,40})"
)
_COORDINATE = re.compile(
    r"(?i)\b(latitude?|lat|longitude?|long?|altitude?|elevation|elevacion|elev)\b\.?"
    r"(?: ?\(\w+\))?[\s:=]+([-+]?\d[\d.,]*(?: ?[°º][\d.,'’′\"”″ ]*)?(?: ?[NSEWO]\b| ?f(?:ee)?t\b)?)"
)
_PARAMETER = re.compile(
    r"(?i)(?:^|\t)[#\s]*(?:par[aáâ]met(?:er|ro)|vari(?:able|[aá]vel)|elemento?)"
    r" *:\s*([a-zá-ú][^\t]*)"
)
_HEIGHT = re.compile(r"(?<![.,])\b\d+ ?cm\b")  # of the gauge, not the unit of its rain
_YEAR = re.compile(r"(?<![\d.,])(?:1[89]|20)\d\d(?!\d|[.,]\d| ?m(?:snm)?\b)")
_FULL_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}")
_LIMITS = {Role.LATITUDE: 90, Role.LONGITUDE: 360, Role.ELEVATION: 9000}


@dataclass(frozen=True)
class Facts:
    station: Station = Station("")  # noqa: RUF009 (frozen)
    years: frozenset[int] = frozenset()
    # UNKNOWN_QUANTITY for a title such as "days with rain".
    variables: frozenset[str] = frozenset()
    # The titles that may give the values' unit.
    unit_titles: tuple[str, ...] = ()
    missing_codes: tuple[str, ...] = ()
    trace_codes: tuple[str, ...] = ()
    # What a title such as "Parámetro: Evaporación" names.
    parameter: str = ""

    @property
    def quantities(self) -> frozenset[str]:
        """The variables, or better the parameter, which need not be a known one."""
        if not self.parameter:
            return self.variables
        return frozenset([variable_mentioned(self.parameter) or variable_name(self.parameter)])

    def over(self, earlier: "Facts") -> "Facts":
        """These facts, and for what they leave unsaid those of the titles further up."""
        is_new = self.station.id or self.station.name or earlier.station == Station("")
        return Facts(
            self.station if is_new else earlier.station,
            self.years or earlier.years,
            self.variables or earlier.variables,
            self.unit_titles + (earlier.unit_titles if self.variables <= earlier.variables else ()),
            self.missing_codes + earlier.missing_codes,
            self.trace_codes + earlier.trace_codes,
            self.parameter or ("" if self.variables else earlier.parameter),
        )


def facts_of(titles: list[str]) -> Facts:
    titles = with_values_after_labels([title[:500] for title in titles])
    prose = [_COORDINATE.sub("", LABELLED.sub("", _HEIGHT.sub("", title))) for title in titles]
    variables = frozenset(name for text in prose if (name := variable_mentioned(text)))
    if not variables and any(meaning_of(text) or _FOREIGN_UNIT.search(text) for text in prose):
        variables = frozenset([UNKNOWN_QUANTITY])
    return Facts(
        _station(titles),
        frozenset(year for text in prose for year in years_in(text)),
        variables,
        tuple(text for text in prose if variable_mentioned(text) or _ABOUT_UNITS.search(text)),
        tuple(code for text in titles for code in _MISSING_CODE.findall(text) if len(code) > 2),
        tuple(code for text in titles for code in _TRACE_CODE.findall(text)),
        next((found[1] for found in map(_PARAMETER.search, titles) if found), ""),
    )


def years_in(text: str) -> set[int]:
    return {int(year) for year in _YEAR.findall(_FULL_DATE.sub("", text))}


def coordinates_in(titles: list[str]) -> list[tuple[Role, str]]:
    found = (match for title in titles for match in _COORDINATE.finditer(title[:500]))
    return [(role, match[2]) for match in found if (role := role_of(match[1]))]


def with_coordinate(station: Station, role: Role, text: str) -> Station:
    """The station with one more coordinate, if `text` is a possible one."""
    value = _elevation(text) if role is Role.ELEVATION else _degrees(text)
    if math.isnan(value) or abs(value) > _LIMITS[role] or value in (-999, -999.9, -99.9, -99.99):
        return station
    if role is Role.LATITUDE:
        return replace(station, latitude=value)
    if role is Role.LONGITUDE:
        return replace(station, longitude=value - 360 if value > 180 else value)
    return replace(station, elevation=value)


def _station(titles: list[str]) -> Station:
    labelled = [(fold(m[1]), m[2].strip()) for title in titles for m in LABELLED.finditer(title)]
    codes = [text for key, text in labelled if re.search(r"\b(codigo|clave|id|code|number)", key)]
    names = [text for key, text in labelled if re.search(r"\b(nombre|nome|name)", key)]
    plain = [text for _, text in labelled if text not in codes + names]
    bare = [m[1] for m in map(_UNLABELLED.fullmatch, titles) if m and not variable_mentioned(m[1])]
    station = Station(next(iter(codes + plain + names), ""), next(iter(names + plain + bare), ""))
    if coded := re.fullmatch(r"(\d{5,}) +(?:- )?([^\W\d].*)", station.id):
        station = Station(coded[1], coded[2])
    coordinates = coordinates_in(titles)
    # Latin American services write degrees and minutes without saying south or west.
    lacks_signs = any(
        role is Role.LONGITUDE and re.fullmatch(r"\d+ ?[°º] ?\d[^A-Za-z]*", text)
        for role, text in coordinates
    )
    for role, text in reversed(coordinates):
        if role is Role.ELEVATION or not lacks_signs:
            station = with_coordinate(station, role, text)
    return station


def _degrees(text: str) -> float:
    numbers = [number_of(number) for number in re.findall(r"\d+(?:[.,]\d+)?", text[:50])]
    if not 1 <= len(numbers) <= 3:
        return math.nan
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    return -degrees if re.search(r"(?i)^\s*[-−]|[SWO]\s*$", text) else degrees


def _elevation(text: str) -> float:
    match = re.match(r"\s*(-?\d[\d.,]*\d|\d)\s*(f(ee)?t)?", unaccented(text[:50]))
    if not match:
        return math.nan
    number = re.sub(r"^(\d)[.,](\d{3})$", r"\1\2", match[1])
    return number_of(number) * (0.3048 if match[2] else 1)
