"""Which cells of a model's grid speak for a station."""

import numpy as np

from opsforecast.sphere import EARTH_RADIUS_KM, unit_vectors
from opsforecast.timeseries import Floats, Integers

_CELLS = 4
# A seasonal model knows nothing finer than a few hundred kilometres.
REACH_KM = 300.0
_FADING_KM = 100.0


def nearest_cells(cells: Floats, stations: Floats) -> tuple[Integers, Floats]:
    """Stations by cells: indices and weights. The arguments are rows of latitude, longitude."""
    from scipy.spatial import KDTree

    distances, found = KDTree(_points(cells)).query(
        _points(stations), _CELLS, distance_upper_bound=REACH_KM
    )
    near = np.isfinite(distances)
    return np.where(near, found, 0), np.exp(-distances / _FADING_KM)


def cells_near(stations: Floats, latitudes: Floats, longitudes: Floats) -> Integers:
    found, weights = nearest_cells(np.column_stack([latitudes, longitudes]), stations)
    return np.unique(found[weights > 0])


def _points(positions: Floats) -> Floats:
    return EARTH_RADIUS_KM * unit_vectors(positions)
