"""What titles and legends settle, and what they leave unclear."""

import pytest

from support.station_files import read_series, reading_of, refusal

HEADER = "AÑO;ENE;FEB;MAR;ABR;MAY;JUN;JUL;AGO;SEP;OCT;NOV;DIC"


def blocks(*titles, header=HEADER):
    """A year of rain under each title."""
    values = ";".join(map(str, range(1, 13)))
    return "".join(f"{title}\n{header}\n{1990 + n};{values}\n\n" for n, title in enumerate(titles))


def months_read(text):
    return {name: len(values) for name, values in read_series(text, "lluvia.csv").items()}


@pytest.mark.parametrize("title", ["Posto: {}", "Precipitación mensual (mm) - Estación {}"])
def test_each_block_is_its_own_station(title):
    text = blocks(title.format("Alto"), title.format("Bajo"))
    assert months_read(text) == {"Alto rainfall": 12, "Bajo rainfall": 12}


@pytest.mark.parametrize("title", ["{}", "Lluvia en {} (mm)"])
def test_blocks_that_may_be_two_stations_are_not_joined(title):
    text = blocks(title.format("San Marcos"), title.format("San Juan"))
    assert "names another station" in refusal(text, "lluvia.csv")


@pytest.mark.parametrize(
    "titles",
    [
        ("San Juan, hoja 1", "San Juan, hoja 2"),
        ("San Juan", "San Juan (continuación)"),
        ("Lluvia - Estación Seca", "Lluvia - Estación Seca"),
    ],
)
def test_the_pages_of_one_station_are_joined(titles):
    assert months_read(blocks(*titles)) == {"lluvia rainfall": 24}


@pytest.mark.parametrize("title", ["Caudales medios", "Aforos (m3/s)"])
def test_a_block_of_river_flow_is_no_rain(title):
    assert months_read(blocks("Precipitación (mm)", title)) == {"lluvia rainfall": 12}


def test_months_cut_to_five_letters_under_a_coded_station():
    header = "AÑO;ENERO;FEBRE;MARZO;ABRIL;MAYO;JUNIO;JULIO;AGOST;SEPTI;OCTUB;NOVIE;DICIE"
    text = blocks("PRECIPITACION (mms)\nESTACION : 29990010 LA LOMA", header=header)
    assert read_series(text) == {"29990010 rainfall": {f"1990-{m:02}": m for m in range(1, 13)}}
    assert reading_of(text).stations[0].name == "LA LOMA"


@pytest.mark.parametrize(
    ("legend", "first"),
    [("neerslag in tiende millimeters", "0"), ("amount (in 0.1 mm) (-1 for <0.05 mm)", "-1")],
)
def test_a_legend_gives_tenths_and_the_code_of_a_trace(legend, first):
    text = f"RD = {legend}\n\nSTN,YYYYMMDD,RD\n999,19900113,{first}\n999,19900114,24\n"
    expected = {"999 rainfall": {"1990-01-13": 0, "1990-01-14": 2.4}}
    assert read_series(text, column={"RD": "rainfall"}) == expected


def test_two_gauges_of_one_name_are_not_joined():
    text = "station,lat,date,rain\nLoma,-6.1,1990-01,1\nLoma,-5.2,1990-02,2\n"
    assert "-6.1 and at -5.2" in refusal(text)
    assert len(read_series(text, column={"lat": "ignore"})["Loma rainfall"]) == 2


def station_under(titles):
    (station,) = reading_of(f"{titles}\nfecha,lluvia\n1990-01-01,1\n1990-01-02,2\n").stations
    return station


@pytest.mark.parametrize(
    ("titles", "station"),
    [
        ("Estación,,Latitud,19.5", "site"),
        ("Estación,:,,Municipio,:,Ures", "site"),
        ("Estación:,,Operada por:,CFE", "site"),
        ("Estación: Municipio: Ures", "site"),
        ("Estación,,Latitud,\nOperador,CFE", "site"),
        ("Nombre,,Clave,123", "123"),
        ("Station,Lat,Lon\nAlto,,-99.1", "site"),
        ("Station,Lat,Lon\nAlto,19.5,-99.1\nBajo,18.5,-99.3", "site"),
        ("Estación,Cuenca,Latitud,-2.9", "Cuenca"),
        ("Estación,:,Mayo", "Mayo"),
        ("Estación,Estado de Sonora", "Estado de Sonora"),
        ("Estación: Alto Latitud:", "Alto"),
        ("Station: Long", "Long"),
    ],
)
def test_another_label_is_not_the_stations_name(titles, station):
    assert station_under(titles).id == station


def test_a_station_may_stand_under_its_labels():
    found = station_under("Clave,Nombre,Cuenca,Latitud,Longitud\n123,Alto,Lerma,19.5,-99.1")
    assert (found.id, found.name, found.latitude, found.longitude) == ("123", "Alto", 19.5, -99.1)
