"""Who gets which bulletin."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from opsforecast.config.base import FileStem, Section, StationId, VariableName
from opsforecast.config.notify import Address


class BulletinSettings(Section):
    """One `[[bulletins]]` entry. With no regions and no stations, it covers every series."""

    name: FileStem = "bulletin"
    title: str = ""
    issuer: str = ""
    language: str = "en"
    regions: tuple[StationId, ...] = ()
    stations: tuple[StationId, ...] = ()
    variables: tuple[VariableName, ...] = ()
    horizon: int = Field(3, ge=1, le=24)
    radiation_unit: Literal["W/m2", "MJ/m2", "kWh/m2"] = "W/m2"
    logo: Path | None = None
    outline: Path | None = None
    region_pdfs: bool = False
    recipients: tuple[Address, ...] = ()
    # Whether its mail waits for a forecaster, and whom to ask: by default alerts.recipients.
    approval: bool = False
    approvers: tuple[Address, ...] = ()
