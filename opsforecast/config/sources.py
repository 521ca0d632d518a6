"""Where the nightly run finds new data."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from opsforecast.config.base import Section, StationId
from opsforecast.config.reading import ReadingOptions
from opsforecast.variables import INDICES


def _check_url(text: str) -> str:
    if not re.match(r"https?://[^/\s]|\$\{", text, re.IGNORECASE):
        raise ValueError("must start with https:// or http://; a file or folder is given as path")
    return text


def _check_smn_key(text: str) -> str:
    key = text.zfill(5)
    if not re.fullmatch(r"(0[1-9]|[12][0-9]|3[0-2])[0-9]{3}", key):
        raise ValueError('an SMN key is a state from 01 to 32 and three digits, as in "01001"')
    return key


def _check_ghcn_id(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{2}[A-Za-z0-9_-]{9}", text):
        raise ValueError('a GHCN id has 11 characters, as in "MXM00076680"')
    return text.upper()


def _check_index(name: str) -> str:
    if name not in (known := [index.name for index in INDICES]):
        raise ValueError(f"must be one of {', '.join(known)}")
    return name


Url = Annotated[str, AfterValidator(_check_url)]
SmnKey = Annotated[StationId, AfterValidator(_check_smn_key)]
IndexName = Annotated[str, AfterValidator(_check_index)]
GhcnId = Annotated[StationId, AfterValidator(_check_ghcn_id)]


class NetworkSettings(Section):
    """`[network]`: how remote sources are reached."""

    smn_url: Url = "https://smn.conagua.gob.mx/tools/RESOURCES/"
    ghcn_url: Url = "https://www.ncei.noaa.gov/pub/data/ghcn/daily/all/"
    power_url: Url = "https://power.larc.nasa.gov/api/"
    index_url: Url = "https://www.cpc.ncep.noaa.gov/data/indices/"
    psl_url: Url = "https://psl.noaa.gov/data/"
    nmme_url: Url = "https://ftp.cpc.ncep.noaa.gov/International/nmme/netcdf/"
    timeout_seconds: float = Field(60, gt=0, le=3600)
    max_download_seconds: float = Field(600, gt=0)
    max_megabytes: float = Field(500, gt=0)
    retries: int = Field(3, ge=0, le=10)
    backoff_seconds: float = Field(2, ge=0)
    max_wait_seconds: float = Field(120, ge=0, le=3600)
    requests_per_second: float = Field(1, ge=0.001)
    ca_bundle: str = ""


class PowerPoint(Section):
    """A place in NASA POWER's grid."""

    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    # Rainfall only on request, or a satellite's estimate would replace the station's own gauge.
    variables: tuple[Literal["radiation", "rainfall"], ...] = Field(("radiation",), min_length=1)


class Source(ReadingOptions):
    """One `[[sources]]` entry."""

    name: Annotated[str, StringConstraints(min_length=1, strip_whitespace=True)]
    credit: str = ""
    path: str = ""
    url: Url | None = None
    smn: tuple[SmnKey, ...] = ()
    ghcn: tuple[GhcnId, ...] = ()
    power: PowerPoint | None = None
    index: IndexName | None = None
    nmme: bool | tuple[str, ...] = False  # true for every model, or their names

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        origins = ("path", "url", "smn", "ghcn", "power", "index", "nmme")
        given = [origin for origin in origins if getattr(self, origin)]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise ValueError(f"give exactly one of {', '.join(origins)}; this source has {found}")
        if self.power and not self.station:
            raise ValueError("power needs station, the id under which its values are stored")
        if self.station and len(self.smn + self.ghcn) > 1:
            raise ValueError("station would give several stations one id: remove it")
        return self

    @property
    def reading_options(self) -> ReadingOptions:
        options = {key: getattr(self, key) for key in ReadingOptions.model_fields}
        # Most of the indices' files do not say which index they hold.
        return ReadingOptions(**options | {"variable": self.variable or self.index})
