"""Latitudes and longitudes as points in space, which know no date line."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_KM = 6371.0


def unit_vectors(positions: ArrayLike) -> NDArray[np.float64]:
    north, east = np.radians(np.asarray(positions, dtype=float).reshape(-1, 2)).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
