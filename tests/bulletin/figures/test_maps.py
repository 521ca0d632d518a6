"""Where the markers fall, and on what ground."""

import json
import re

import numpy as np
import pytest
from matplotlib.path import Path
from PIL.ImageColor import getcolor

from support.bulletins import Page, draw
from support.issues import DRIER, Invented, network
from support.outlooks import outlook_of


def located(*places, **fields):
    return [
        Invented(str(number), about={"longitude": longitude, "latitude": latitude}, **fields)
        for number, (longitude, latitude) in enumerate(places)
    ]


def maps(*series, **options):
    html = draw(*series, pdf=False, horizon=1, **options).html
    return re.findall(r'(?s)<figure>(?:(?!<figure>).)*?class="map".*?</figure>', html)


def markers(figure):
    return np.array(re.findall(r'<use [^>]* x="([\d.]+)" y="([\d.]+)"', figure), dtype=float)


def lines(figure, mark):
    path = re.search(rf'd="M([^"Z]+)Z?" {mark}', figure)[1]
    return [np.array([p.split() for p in line.split("L")], dtype=float) for line in path.split("M")]


def on_land(figure):
    rings = lines(figure, 'fill="#ffffff" fill-rule')
    return list(sum(Path(ring).contains_points(markers(figure)) for ring in rings) % 2 == 1)


def test_the_map_has_north_up_and_east_right_and_is_true_to_scale():
    southwest, northeast = markers(maps(*located((10, 59), (14, 61)))[0])
    # At 60°N, four degrees of longitude are as long as two of latitude.
    assert northeast[0] - southwest[0] == pytest.approx(southwest[1] - northeast[1], abs=0.3)
    assert northeast[0] > southwest[0]


def test_the_coast_and_lakes_lie_where_an_atlas_has_them():
    mexico_city, merida = (-99.13, 19.43), (-89.62, 20.97)
    gulf, chapala = (-94, 22), (-103, 20.25)
    figure = maps(*located(mexico_city, merida, gulf, chapala))[0]
    assert on_land(figure) == [True, True, False, False]


def test_the_map_stays_whole_across_the_180th_meridian():
    viti_levu, koro_sea, chukotka = (178, -17.8), (-179.5, -18), (-176, 66.8)
    figure = maps(*located(viti_levu, koro_sea))[0]
    assert markers(figure)[0, 0] < markers(figure)[1, 0]
    assert on_land(figure) == [True, False]
    assert on_land(maps(*located((178, 67), chukotka))[0]) == [True, True]


@pytest.mark.parametrize(
    ("place", "mark"),
    [((-103, 32), 'stroke-width=".6"'), ((-106.53, 31.78), 'stroke="#52606d" stroke-width="1.1"')],
    ids=["the corner of New Mexico and Texas", "Mexico's border at El Paso"],
)
def test_a_lone_station_has_one_map_with_states_and_countries(place, mark):
    (figure,) = maps(*located(place))
    assert np.hypot(*(np.vstack(lines(figure, mark)) - markers(figure)).T).min() < 6


def test_a_projects_outline_is_drawn_and_fitted(tmp_path):
    ring = [[-100, 18], [-98, 18], [-98, 20], [-100, 20], [-100, 18]]
    geometry = {"type": "MultiPolygon", "coordinates": [[ring]]}
    features = [{"type": "Feature", "geometry": each} for each in (geometry, None)]
    (tmp_path / "a.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    (figure,) = maps(*located((-99, 19)), folder=tmp_path, outline="a.json")
    corners = lines(figure, 'stroke="#0d3559"')[0][:4]
    assert markers(figure)[0] == pytest.approx(corners.mean(axis=0), abs=0.1)
    assert corners.min() > 0


def test_strays_do_not_shrink_the_network_and_are_counted():
    places = [(-40 + n % 5 / 2, -6 + n // 5 / 2) for n in range(25)]
    figure = maps(*located(*places, (0, 0), (40, -6)))[0]
    assert markers(figure).tolist() == markers(maps(*located(*places))[0]).tolist()
    assert "2 stations have no position on this map." in figure


def test_crowded_markers_are_gathered_and_the_key_counts_them_all():
    wet, dry = (
        located(*[(-99, 19)] * 70),
        located(*[(-99, 19)] * 60, *[(-95, 17)] * 9, outlook=DRIER),
    )
    for one in dry:
        one.station += "d"
    figure = maps(*wet, *dry)[0]
    assert "Drier, 40–49% (69) and Wetter, ≥50% (70)" in figure
    classes = re.findall(r'<use href="#\w+(\d)"', figure)
    assert classes == ["1", "0"]


def test_each_map_tells_its_classes_apart_without_colour():
    series = network(10)
    ranks = {f"{n:05d}": {"rank": rank} for n, rank in enumerate([1, 8, 20, 30, 40])}
    figures = maps(*series, outlook=outlook_of(*series, season=ranks))
    assert [re.search("<figcaption>(.*?)<", figure)[1] for figure in figures] == [
        "Forecast: rainfall in January",
        "Rainfall in December 1989",
        "Rainfall this month so far",
        "Rainfall this season so far",
        "Drought: SPI of the 3 months to December 1989",
        "Drought: SPI of the 12 months to December 1989",
    ]
    key = "Much drier (6) Drier (1) Near normal (1) Wetter (1) Much wetter (1)"
    assert key in Page("<body>" + figures[3]).text
    for figure in figures:
        symbols = re.findall(r'(?s)<g id=.*?fill="(#\w+)".*?>(<.*?)</g>', figure)
        in_black_and_white = {(getcolor(fill, "L") > 128, shape) for fill, shape in symbols}
        assert len(in_black_and_white) == len(symbols) > 0
