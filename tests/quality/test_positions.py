import numpy as np
import pytest

from opsforecast.quality.positions import distance_km, doubtful_positions


def network(north=-5.0, east=-39.5, *, count=60, width=2.0, name="s"):
    places = np.random.default_rng(0).uniform(-width, width, (count, 2)) + np.array([north, east])
    return {f"{name}{number}": tuple(place) for number, place in enumerate(places.tolist())}


def test_a_degree_along_the_equator_across_the_date_line():
    assert distance_km((0, 179.5), (0, -179.5)) == pytest.approx(40030 / 360, rel=1e-4)


@pytest.mark.parametrize(
    ("position", "said"),
    [
        ((0, 0), "is at 0, 0"),
        ((-39.4, -5.1), "has latitude and longitude swapped (meant as -5.1, -39.4?)"),
        ((-5.1, 39.4), "has lost a sign (meant as -5.1, -39.4?)"),
        ((3.5, -39.4), "has lost a sign (meant as -3.5, -39.4?)"),
        ((-15.0, -39.5), "km from every other station"),
    ],
)
def test_each_kind_of_slip_is_named(position, said):
    doubts = doubtful_positions(network() | {"odd": position})
    assert list(doubts) == ["odd"]
    assert said in str(doubts["odd"])


def test_a_whole_batch_that_lost_its_sign_does_not_vouch_for_itself():
    batch = network(east=39.5, count=12, name="odd")
    assert doubtful_positions(network() | batch).keys() == batch.keys()


def test_a_lone_station_is_judged_only_by_what_cannot_be():
    assert not doubtful_positions({"a": (19.0, 99.0)})
    assert "swapped (meant as 19, -99?)" in str(doubtful_positions({"a": (-99.0, 19.0)})["a"])


@pytest.mark.parametrize(
    "positions",
    [
        network() | network(52, 5, count=3, name="t"),
        network(19, -99, count=3, width=0.3) | {"far": (52.0, 5.7)},
        network(0, 0, width=60),
        network(23, -102, count=5400, width=9) | {"island": (18.7, -115.0)},
    ],
)
def test_sound_networks_raise_no_doubt(positions):
    assert not doubtful_positions(positions)
