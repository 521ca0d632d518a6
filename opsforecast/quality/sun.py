"""Radiation at the top of the atmosphere.

The limits built on it have wide margins, so the textbook approximations do, and spare a
dependency on a solar-position library.
"""

import numpy as np

from opsforecast.timeseries import Floats, Integers

SOLAR_CONSTANT = 1361.0


def irradiance(days: Integers) -> Floats:
    """W/m² on a surface that faces the sun."""
    return SOLAR_CONSTANT * (1 + 0.033 * np.cos(_year_angle(days)))


def cosine_of_zenith(days: Integers, latitude: float, hour_angle: Floats) -> Floats:
    """0 when the sun is down."""
    level, swing = _path(days, latitude)
    return np.maximum(level + swing * np.cos(hour_angle), 0)


def daily_extraterrestrial(days: Integers, latitude: float) -> Floats:
    """W/m² on level ground, as a mean over 24 hours."""
    level, swing = _path(days, latitude)
    sunset = np.arccos(np.clip(-level / swing, -1, 1))
    mean: Floats = irradiance(days) / np.pi * (level * sunset + swing * np.sin(sunset))
    return mean


def _year_angle(days: Integers) -> Floats:
    return 2 * np.pi * (days + 1) / 365.2422


def _path(days: Integers, latitude: float) -> tuple[Floats, Floats]:
    """The cosine of the zenith angle is the first plus the second times that of the hour angle."""
    declination = 0.409 * np.sin(_year_angle(days) - 1.39)
    angle = np.radians(latitude)
    return np.sin(angle) * np.sin(declination), np.cos(angle) * np.cos(declination)
