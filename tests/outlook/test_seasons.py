import numpy as np
import pytest

from opsforecast.outlook.seasons import Season, rainy_seasons


@pytest.mark.parametrize(
    ("normals", "expected"),
    [
        ([10, 5, 10, 20, 60, 220, 225, 220, 230, 80, 15, 5], [(6, 4)]),
        ([10, 5, 10, 20, 120, 220, 70, 180, 230, 120, 15, 5], [(5, 6)]),  # a midsummer drought
        ([220, 190, 150, 40, 10, 0, 0, 0, 0, 20, 90, 200], [(11, 5)]),
        ([30, 40, 70, 115, 105, 55, 40, 45, 65, 115, 100, 55], [(4, 2), (10, 2)]),
        ([70, 60, 60, 45, 60, 70, 85, 85, 80, 80, 80, 85], []),
        ([0, 0, 0, 0, 0, 1, 3, 0, 0, 0, 0, 0], []),
        ([0] * 12, []),
    ],
)
def test_rainy_seasons(normals, expected):
    found = rainy_seasons(np.array(normals, dtype=float))
    assert [(season.first + 1, season.months) for season in found] == expected


def test_a_season_across_new_year_is_under_way_or_next():
    november_to_march, year = Season("", 10, 5), 2000 * 12
    starts = [november_to_march.start(year + month) - year for month in (0, 2, 3, 10, 11)]
    assert starts == [-2, -2, 10, 10, 10]
