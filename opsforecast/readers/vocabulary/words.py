"""The words of headers and titles, in Spanish, English and Portuguese."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache

from opsforecast.readers.vocabulary.edition import cached_by_edition, is_first_release

_MONTH_NAMES = (
    "enero january janeiro ene jan",
    "febrero february fevereiro feb fev",
    "marzo march marco março mar mzo",
    "abril april abr apr",
    "mayo maio may mai",
    "junio june junho jun",
    "julio july julho jul",
    "agosto august ago aug agos",
    "septiembre setiembre september setembro sept sep set",
    "octubre october outubro oct out",
    "noviembre november novembro nov",
    "diciembre december dezembro dic dec dez",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
# French, Italian and German share some names with ours, and would otherwise be read in part.
_LATER_MONTH_NAMES = (
    *("janvier janv gennaio gen januar", "fevrier fevr febbraio februar", "mars marz mrz"),
    *("avril avr aprile", "maggio mag", "juin giugno giu juni", "juillet juil luglio lug juli"),
    *("aout aou", "septembre settembre", "octobre ottobre ott oktober okt", "novembre"),
    "decembre dicembre dezember",
)
_LATER_MONTHS = {n: m for m, names in enumerate(_LATER_MONTH_NAMES, 1) for n in names.split()}
MONTH_PATTERN = "|".join(MONTHS)
WEEKDAY_PATTERN = (
    r"(?:lun(?:es)?|mar(?:tes)?|mi[eé](?:rcoles)?|jue(?:ves)?|vie(?:rnes)?|s[aá]b(?:ado)?"
    r"|dom(?:ingo)?|(?:seg(?:unda)?|ter(?:[cç]a)?|qua(?:rta)?|qui(?:nta)?|sex(?:ta)?)(?:.feira)?"
    r"|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?)[.,]*\s+"
)
MONTH_HEADERS = [names.split()[1] for names in _MONTH_NAMES]


class Role(StrEnum):
    """What a column is for. `--column HEADER=ROLE` takes these names too."""

    DATE = "date"
    TIME = "time"
    YEAR = "year"
    MONTH = "month"
    WEEK = "week"
    DAY = "day"
    DAY_OF_YEAR = "day_of_year"
    MINUTE = "minute"
    STATION = "station"
    STATION_NAME = "station_name"
    PLACE = "place"
    LATITUDE = "latitude"
    LONGITUDE = "longitude"
    ELEVATION = "elevation"
    VARIABLE = "variable"
    UNIT = "unit"
    VALUE = "value"
    IGNORE = "ignore"


DATE_ROLES = (Role.DATE, Role.YEAR, Role.MONTH, Role.WEEK, Role.DAY, Role.DAY_OF_YEAR)
STATION_ROLES = (Role.STATION, Role.STATION_NAME, Role.PLACE)
COORDINATE_ROLES = (Role.LATITUDE, Role.LONGITUDE, Role.ELEVATION)

_STATION = r"(station|estacion|estacao|site|sitio|posto|stn|gauge)(e?s)?"
_OF = r" ?(de |da |do |del |of )?(la )?"
_CODE = r"(id|code|codigo|cod|clave|cve|key|number|numero|num|no)"
_NAME = r"(name|nombre|nome)"
_ZONE = r"( ?(local|utc|gmt|lst))?"
_OBSERVED = rf"({_OF}(observacion|observation|obs|medicao|medicion|lectura|registro))?"
_SUMMARY = (
    r"(sub ?|grand? )?totale?s?|totais|suma?|soma|promedios?|prom|medias?|mean|average|avg|anual"
    r"|annual|ann|acumulad[oa]|acum|max(im[oa]s?|imum)?|min(im[oa]s?|imum)?|median[a]?|normal"
    r"|desv\w*|std\w*|count|records|registros|medios|percentil\w*"
)
STATION_CODE_PATTERN = rf"{_CODE}{_OF}{_STATION}|{_STATION} ?{_CODE}|clave|cve|codigo|cod|code|wmo"
_ROLE_PATTERNS = {
    Role.DATE: rf"(date|fecha|data)s?( ?(y |e |and )?(time|hora))?{_OBSERVED}{_ZONE}"
    rf"|time ?stamp{_ZONE}|(local|obs|observation) date( ?time)?|periodo?"
    r"|(year|ano) ?(month|mes)( day| dia)?"
    r"|(yyyy|aaaa) ?mm( ?dd)?.*|(dd ?mm|mm ?dd) ?(yy|aa).*|(date|fecha|data) (dd|mm|yyyy|aaaa).*",
    Role.TIME: rf"(time|hora|hour|horario|hh|hh ?mm( ?ss)?){_OBSERVED}{_ZONE}|local time",
    Role.YEAR: r"years?|yr|yyyy|anos?|anio|anho|agno|aaaa|a o",
    Role.MONTH: r"months?|mon?|mes|meses",
    Role.WEEK: r"week|semana( epidemiologica)?|epi ?week",
    Role.DAY: r"days?|dy|dd|dias?|dia (del |do )?mes|day of (the )?month",
    Role.DAY_OF_YEAR: r"doy|day of year|julian( day)?|jday|dia juliano|dia del ano",
    Role.MINUTE: r"minutes?|minutos?",
    Role.STATION: rf"{_STATION}|{STATION_CODE_PATTERN}|id",
    Role.STATION_NAME: rf"{_NAME}({_OF}{_STATION})?|{_STATION} ?{_NAME}",
    Role.PLACE: r"entidad( federativa)?|estado|state|region|regiao|municipios?|localidad|location"
    r"|city|ciudad|cidade|cuenca|departamento|provincia|lugar",
    Role.LATITUDE: r"lat|latitude?|cpt y",
    Role.LONGITUDE: r"lon|long|lng|longitude?|cpt x",
    Role.ELEVATION: r"elev|elevation|elevacion|alt|altitude?|z|cpt elev",
    Role.VARIABLE: r"variable|variavel|var|(id ?)?parametro|parameter|elemento?|descripcion ?serie",
    Role.UNIT: r"units?|unidade?s?( ?(de )?medida)?",
    Role.VALUE: r"values?|valor(es)?( ?observado)?|datos?|data value",
    Role.IGNORE: r"record|rec|row|index|index level 0|unnamed \d+|no?|num|consecutivo|item"
    r"|notes?|notas?"
    r"|comments?|comentarios?|observacion(es)?|observacoes|remarks?|source|fuente|grado|calificador"
    r"|(.* )?(flags?|qc|quality|calidad|bandera|status|attributes)( .*)?|nivel ?aprobacion",
}
WATER_YEAR_PATTERN = r"wy|(water|hydro\w*) ?year|an[ih]?o (hidro|agric)\w*"
# Headers that the first release did not know.
_LATER_PATTERNS = {
    Role.DATE: r"observation period|week (start|begin|end)\w*( date)?",
    Role.YEAR: WATER_YEAR_PATTERN,
    Role.WEEK: r"iso ?week|week ?(of ?year|number|num|no)|semana (epi|iso|del ano)",
}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_LONGEST_LABEL = 300


def unaccented(text: str) -> str:
    parts = unicodedata.normalize("NFKD", text)
    return "".join(part for part in parts if not unicodedata.combining(part))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Plain lower-case words: `CódigoEstación` and `CODIGO_ESTACION` give `codigo estacion`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unaccented(text[:_LONGEST_LABEL]))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def without_brackets(text: str) -> str:
    return _BRACKETS.sub(" ", text[:_LONGEST_LABEL]).strip()


@cached_by_edition
def role_of(header: str) -> Role | None:
    words = fold(without_brackets(header))
    forms = [*_ROLE_PATTERNS.items(), *(() if is_first_release() else _LATER_PATTERNS.items())]
    return next((role for role, form in forms if re.fullmatch(form, words)), None)


def is_second_choice(header: str) -> bool:
    """`Water year` gives way to `Year`, and `Week ending` to `Date`."""
    return any(re.fullmatch(form, fold(header)) for form in _LATER_PATTERNS.values())


def month_of(header: str) -> int | None:
    """Names may be cut short, as IDEAM's `SEPTI` and `DICIE` are."""
    word = fold(without_brackets(header))
    longer = (month for name, month in MONTHS.items() if len(word) > 4 and name.startswith(word))
    later = None if is_first_release() else _LATER_MONTHS.get(word)
    return MONTHS.get(word) or next(longer, later)


def is_summary(label: str, *, alone: bool = False) -> bool:
    """Whether a label names a total, a mean or the like: with `alone`, and nothing else."""
    rest = r"( (anual|annual|mensual|mensal|general|geral|regional))?" if alone else r"( .*)?"
    return bool(re.fullmatch(f"({_SUMMARY}){rest}", fold(without_brackets(label))))


def same_label(first: str, second: str) -> bool:
    return fold(first).replace(" ", "") == fold(second).replace(" ", "") != ""
