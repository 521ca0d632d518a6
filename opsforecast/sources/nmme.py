"""NOAA CPC's folders of NMME forecasts.

Each month has a folder, and in it each model has a file for every year's start in that calendar
month. Models come and go and years are missing, so both are read from the folders' listings.
"""

import re
from dataclasses import dataclass

from opsforecast.sources.client import Client
from opsforecast.sources.replies import RequestError
from opsforecast.sources.services import address

MEGABYTES_A_FILE = 2.3
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SUBFOLDER = re.compile(r'href="(?:\./)?(\w[\w.-]*)/"', re.IGNORECASE)


@dataclass(frozen=True)
class Cycle:
    """The folder of one month. One that is not there yet is empty."""

    client: Client
    month: int

    def models(self) -> list[str]:
        return sorted(set(_SUBFOLDER.findall(self._listing(""))))

    def starts(self, model: str) -> list[int]:
        pattern = rf"{re.escape(model)}\.prate\.(\d{{4}})(\d\d)\.ENSMEAN\.fcst\.nc"
        found = re.findall(pattern, self._listing(f"{model}/"))
        starts = {int(year) * 12 + int(month) - 1 for year, month in found}
        return sorted(s for s in starts if s <= self.month and s % 12 == self.month % 12)

    def download(self, model: str, start: int) -> bytes:
        content, _ = self.client.get(self._url(f"{model}/{file_name(model, start)}"), {})
        return content or b""

    def _listing(self, folder: str) -> str:
        try:
            content, _ = self.client.get(self._url(folder), {}, page=True)
        except RequestError as error:
            if error.status == 404:
                return ""
            raise
        return (content or b"").decode(errors="replace")

    def _url(self, path: str) -> str:
        folder = f"{_MONTHS[self.month % 12]}{self.month // 12}ic"
        return address(self.client.network.nmme_url, f"{folder}/{path}")


def file_name(model: str, start: int) -> str:
    return f"{model}.prate.{start // 12}{start % 12 + 1:02d}.ENSMEAN.fcst.nc"
