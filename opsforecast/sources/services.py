"""The address of each file that a remote source stands for."""

import os
import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from urllib.parse import quote

from opsforecast.config.sources import NetworkSettings, Source
from opsforecast.errors import SourceError

# In the order of the first two digits of a station's key.
SMN_STATES = (
    *("ags", "bc", "bcs", "camp", "coah", "col", "chis", "chih", "df", "dgo", "gto"),
    *("gro", "hgo", "jal", "mex", "mich", "mor", "nay", "nl", "oax", "pue", "qro"),
    *("qroo", "slp", "sin", "son", "tab", "tamps", "tlax", "ver", "yuc", "zac"),
)
# Below CPC's address, network.index_url, and below PSL's.
CPC_FILES = {
    "nino34": "detrend.nino34.ascii.txt",
    "rnino34": "Rnino34.ascii.txt",
    "oni": "oni.ascii.txt",
    "roni": "RONI.ascii.txt",
    "soi": "soi",
}
PSL_FILES = {
    "nino12": "correlation/nina1.anom.data",
    "tna": "correlation/tna.data",
    "tsa": "correlation/tsa.data",
    "pdo": "correlation/pdo.data",
    "dmi": "timeseries/month/data/dmi.had.long.data",
}


@dataclass(frozen=True)
class RemoteFile:
    key: str
    name: str
    url: str = field(repr=False)


def remote_files(source: Source, network: NetworkSettings) -> list[RemoteFile]:
    if source.url:
        return [RemoteFile(source.name, _file_name(source, source.url), _expand(source.url))]
    if source.power:
        url = address(network.power_url, "temporal/daily/point")
        return [RemoteFile(source.name, _file_name(source, url), url)]
    if source.index:
        base = network.index_url if source.index in CPC_FILES else network.psl_url
        path = (CPC_FILES | PSL_FILES)[source.index]
        return [RemoteFile(source.name, PurePosixPath(path).name, address(base, path))]
    base = network.smn_url if source.smn else network.ghcn_url
    paths = {key: _smn_path(key) for key in source.smn} | {id: f"{id}.dly" for id in source.ghcn}
    return [
        RemoteFile(f"{source.name}: {station}", PurePosixPath(path).name, address(base, path))
        for station, path in paths.items()
    ]


def _smn_path(key: str) -> str:
    return f"Normales_Climatologicas/Diarios/{SMN_STATES[int(key[:2]) - 1]}/dia{key}.txt"


def _file_name(source: Source, url: str) -> str:
    """The stem may become a station's id, and many addresses end alike, so it is the source's."""
    extension = re.match(r"[^?#]*[^/?#]/[^/?#]+(\.[A-Za-z]{2,7})(?:$|[?#])", url)
    stem = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "-", source.name)
    return stem + (extension[1] if extension else ".txt")


def address(base: str, path: str) -> str:
    return f"{_expand(base).rstrip('/')}/{path}"


def _expand(url: str) -> str:
    """Put in each `${NAME}` from the environment; escaped, unless it starts the address."""

    def value_of(match: re.Match[str]) -> str:
        value = os.environ.get(match[1], "").strip()
        if not value:
            raise SourceError(f"its address needs the environment variable {match[1]}: set it")
        return value if match.start() == 0 else quote(value, safe="")

    return re.sub(r"\$\{(\w+)\}", value_of, url)
