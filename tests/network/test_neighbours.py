import numpy as np
import pytest
from scipy import stats

from opsforecast.network.neighbours import find_neighbours, normal_scores
from opsforecast.timeseries import TimeSeries


def two_climates(each, months=240):
    """Stations `a0`... share one weather, and `b0`... another, with the same seasons."""
    random = np.random.default_rng(0)
    season = 3 * np.sin(np.arange(months) * np.pi / 6)
    weather = dict(zip("ab", random.normal(size=(2, months)), strict=True))
    return {
        f"{name}{number}": TimeSeries(season + shared + random.normal(size=months), 24000)
        for name, shared in weather.items()
        for number in range(each)
    }


def test_scores_are_those_of_scipys_ranks_with_ties_and_gaps():
    values = np.random.default_rng(0).integers(0, 5, (3, 120)).astype(float)
    values[0, :30] = np.nan
    table = values.reshape(3, 10, 12)
    ranks = stats.rankdata(table, axis=1, nan_policy="omit")
    expected = stats.norm.ppf((ranks - 0.5) / np.isfinite(table).sum(axis=1, keepdims=True))
    np.testing.assert_allclose(normal_scores(values, 12), expected.reshape(3, 120))


def test_neighbours_share_the_weather_and_not_just_the_seasons():
    series = two_climates(3) | {"empty": TimeSeries(np.empty(0), 0)}
    found = find_neighbours(series, excluded={"b2"})
    names = {key: {each.key for each in neighbours} for key, neighbours in found.items()}
    assert names["a0"] == {"a1", "a2"}
    assert (names["b0"], names["b2"], names["empty"]) == ({"b1"}, {"b0", "b1"}, set())
    best = found["a0"][0]
    assert best.correlation == pytest.approx(0.5, abs=0.1)
    assert best.weight == pytest.approx(best.correlation**2 * 240 / 264, rel=1e-5)


def test_a_large_network_compares_the_nearest_and_those_without_a_position():
    series = two_climates(130)
    positions = {key: (20.0 + int(key[1:]) / 100, -99.0 + 9 * (key[0] == "b")) for key in series}
    series |= {"far twin": series["a0"], "unplaced twin": series["a0"]}
    found = find_neighbours(series, positions | {"far twin": (50.0, 5.0)})
    assert found["a0"][0].key == "unplaced twin"
    assert all(each.key[0] == "a" for each in found["a0"][1:])
