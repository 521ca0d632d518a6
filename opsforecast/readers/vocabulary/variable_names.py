"""Which variable a header, a title or a sheet's name speaks of."""

import re
from typing import NamedTuple

from opsforecast.errors import ReadError
from opsforecast.readers.vocabulary.edition import cached_by_edition, is_first_release
from opsforecast.readers.vocabulary.units import unit_within
from opsforecast.readers.vocabulary.words import fold, without_brackets
from opsforecast.variables import KNOWN_VARIABLES, RADIATION, RAINFALL


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_RAIN = _words(
    "rain rainfall precip precipitation precipitacion precipitaciones precipitacao prcp prec pp "
    "ppt pcp pcpn rr lluvia lluvias chuva chuvas pluviometria pluviometrico pluviometrica "
    "pluviosidade prectot prectotcorr rfe"
)
_RADIATION = _words(
    "radiation radiacion radiacao irradiance irradiancia irradiation irradiacion rad srad ghi "
    "solar slr slrk radsol solrad solarradiation rs swin"
)
_TEMPERATURE = _words("temp temperature temperatura t tc airt airtc tmean tmed tmedia tavg")
_HIGHEST = _words("max maxima maximo maximum hi high tmax tmx peak")
_LOWEST = _words("min minima minimo minimum low tmin tmn")
# Words that make it another quantity: the rate of rain, the days with rain, net radiation.
_OTHER_QUANTITY = (_HIGHEST | _LOWEST) | _words(
    "rate int intensity intensidad intensidade tasa days dias prob probability probabilidad "
    "duration duracion anomaly anomalia anom normal normals normales std sd count numero percent "
    "porcentaje net neta liquida diffuse difusa dif direct directa direta dni uv par reflected "
    "reflejada extraterrestrial extraterrestre longwave clear brillo angle zenith type tipo panel "
    "hours horas effective efectiva efetiva forecast pronostico pronosticada prevista previsao "
    "outgoing upwelling"
)
# Words that the first release did not know, as one that it did.
_LATER_WORDS = {
    **dict.fromkeys(
        _words(
            "pluie precipitations precipitazione precipitazioni pioggia niederschlag neerslag "
            "precipitacio pluja hujan"
        ),
        "rain",
    ),
    **dict.fromkeys(_words("bri brill brilho sunshine insolacion insolacao heliofania"), "brillo"),
    **dict.fromkeys(
        _words("elevation elevacion azimuth azimut voltage volt departure cover chance pct"), "type"
    ),
}
_FILLERS = _words(
    "total totales totals tot sum amount depth daily diaria diario monthly mensual mensal hourly "
    "horaria horario weekly semanal acumulada acumulado accumulated pluvial global sol mean avg "
    "average media medio promedio prom observed observada obs air aire ar out de del do da la en "
    "in of per por day dia shortwave"
)
# A unit or an interval at the end of a label, or before a word such as "total".
_MEASURE = re.compile(
    r"(?<= )(mm|cm|inch(es)?|pulgadas|[km]?(wh?|j)(m2)?|deg c|c)( (c?m ?2?|d|h|hr|1))*\b"
    r"|\b\d+ ?(min|h|hrs?|horas|hours)\b"
)
_OTHER_WEATHER = _words(
    "humidity humedad umidade hum hr rh pressure presion pressao bar wind viento vento sunshine "
    "insolacion insolacao heliofania brillo nubosidad cloud dew rocio orvalho evapotranspiration "
    "evapotranspiracion eto et0 etp pet caudal caudales vazao vazoes discharge streamflow "
    "nivel niveles battery batt snow"
)
# The first that fits, since one index is described by way of another.
_ENSO_INDICES = {
    "roni": r"roni|relative (oni|oceanic nino index)",
    "oni": r"oni|oceanic nino index",
    "rnino34": r"(r|rel |relative )nin[oa] ?(anom )?3 ?4",
    "nino34": r"nin[oa] ?(anom )?3 ?4",
    "soi": r"soi|southern oscillation index",
}
_OCEAN_INDICES = {
    "nino12": r"nin[oa] ?(anom )?1 ?2|nina1",
    "tna": r"tnaa?|tropical north(ern)? atlantic",
    "tsa": r"tsaa?|tropical south(ern)? atlantic",
    "pdo": r"pdo|pacific decadal oscillation",
    "dmi": r"dmi|dipole mode|indian ocean dipole",
}
FIRST_INDICES = ("nino34", "oni", "soi")
_ID_WORDS = _words(
    "id ids idx code codigo cod clave cve key fid gid oid objectid uuid wban usaf folio utm"
)
_TIMES = _words("h hr hrs hs min minutes minutos")


class Meaning(NamedTuple):
    variable: str
    # The label says nothing else, unlike "rain at the dam".
    exact: bool = True


@cached_by_edition
def meaning_of(label: str) -> Meaning | None:
    """None unless the label speaks of the weather or of a climate index."""
    text = _MEASURE.sub("", fold(without_brackets(label))).strip()
    text = re.sub(r"\b(incoming sw|sw (incoming|in))\b", "swin", re.sub(r"^in ", "indoor ", text))
    words = set(re.sub(r"(?<=\d{4})(?=[a-z])|(?<=[a-z])(?=\d{4})", " ", text).split())
    bracketed = set(fold(label).split()) - words
    if not is_first_release():
        words, bracketed = ({_LATER_WORDS.get(w, w) for w in some} for some in (words, bracketed))
        words |= {"brillo"} if _is_sunshine(label, words, bracketed) else set()
    if index := _index_meaning(text, _ENSO_INDICES):
        return index
    if re.fullmatch(r"pr? mm", fold(label)):
        return Meaning(RAINFALL.name)
    found = _main_meaning(words, bracketed) or _other_meaning(words)
    # Only now, since DMI also publishes Denmark's rain.
    if found := found or _index_meaning(text, _OCEAN_INDICES):
        return found
    is_weather = words & (_RAIN | _RADIATION | _OTHER_WEATHER | (_TEMPERATURE - {"t"}))
    return Meaning(variable_name(label), exact=False) if is_weather or "de sol" in text else None


def _is_sunshine(label: str, words: set[str], bracketed: set[str]) -> bool:
    """`Solar` beside unknown words, or radiation in hours, unless a unit of energy is there."""
    if not words & _RADIATION or unit_within(label, RADIATION.name):
        return False
    is_vague = words & _RADIATION == {"solar"} and words - _FILLERS - {"solar", "energy", "energia"}
    is_timed = bracketed & _TIMES and bracketed <= _TIMES | _FILLERS
    return bool(is_vague or is_timed or words & {"hrs", "hs"})


def _index_meaning(text: str, indices: dict[str, str]) -> Meaning | None:
    for name, pattern in indices.items():
        if re.search(rf"\b({pattern})\b", text) and (
            name in FIRST_INDICES or not is_first_release()
        ):
            return Meaning(name, bool(re.fullmatch(rf"({pattern})( index| anom\w*)?", text)))
    return None


def _main_meaning(words: set[str], bracketed: set[str]) -> Meaning | None:
    if words & _OTHER_QUANTITY or bracketed & (_OTHER_QUANTITY - {"min"}):
        return None
    if words & _RAIN and words & _RADIATION:
        return None
    for variable, names in ((RAINFALL, _RAIN), (RADIATION, _RADIATION)):
        if words & names:
            return Meaning(variable.name, words <= names | _FILLERS)
    return None


def _other_meaning(words: set[str]) -> Meaning | None:
    telling = words - _FILLERS
    if telling and telling <= {"evap", "evaporation", "evaporacion", "evaporacao"}:
        return Meaning("evaporation")
    if not telling & (_TEMPERATURE | {"tmax", "tmin"}):
        return None
    for name, extreme in (("temperature", frozenset[str]()), ("tmax", _HIGHEST), ("tmin", _LOWEST)):
        if telling <= _TEMPERATURE | extreme:
            return Meaning(name)
    return None


def variable_mentioned(text: str) -> str | None:
    """The variable that a title, or the name of a sheet or a file, is about."""
    meaning = meaning_of(text)
    is_sure = meaning and (meaning.exact or meaning.variable in KNOWN_VARIABLES)
    return meaning.variable if meaning and is_sure else None


def is_id(label: str) -> bool:
    """Whether a header is that of codes, such as `cod_cuenca`. `ID 12` may be a station's own."""
    words = fold(without_brackets(label)).split()
    return bool(_ID_WORDS & set(words)) and all(map(str.isalpha, words)) and not meaning_of(label)


def variable_name(label: str) -> str:
    """A label as a variable's name: `Casos (n)` gives `casos`."""
    name = "_".join(re.findall(r"[a-z0-9]+", fold(without_brackets(label)) or fold(label)))
    return (name if name[:1].isalpha() else f"v_{name}")[:64]


def named_variable(label: str) -> str:
    """The variable that a user names outright. Only other words for a known one are translated."""
    if not re.search(r"[a-z0-9]", fold(label)):
        raise ReadError(f"{label!r} cannot name a variable; use letters from a to z")
    meaning = meaning_of(label)
    if meaning and meaning.exact and meaning.variable in KNOWN_VARIABLES:
        return meaning.variable
    return variable_name(label)
