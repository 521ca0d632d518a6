import re
from importlib import resources

import pytest

from opsforecast.config.load import load_config, parse_config
from opsforecast.config.stations import ListedStation, load_stations
from opsforecast.errors import ConfigError

STARTER = (resources.files("opsforecast.config") / "starter.toml").read_text("utf-8")


def test_the_starter_file_is_valid_with_every_example_switched_on():
    settings = STARTER[STARTER.index("##") :]
    config = parse_config(re.sub(r"(?m)^# ", "", settings))
    assert [source.name for source in config.sources[:3]] == ["loggers", "smn", "enso"]
    indices = {"nino34", "roni", "rnino34", "nino12", "tna", "tsa", "pdo", "dmi"}
    assert {source.index for source in config.sources[2:-1]} == indices
    assert config.sources[-1].nmme is True
    assert config.bulletins[0].language == "es"


def test_the_starter_file_mails_nothing():
    config = parse_config(STARTER)
    assert (config.mail.host, len(config.bulletins)) == ("", 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[forcast]", "forcast: unknown key; did you mean forecast?"),
        (
            '[[bulletins]]\nlangauge = "es"',
            "bulletins[1].langauge: unknown key; did you mean language",
        ),
        ('[forecast]\ntimezone = "UTC"', "it belongs in the section schedule"),
        ("[forecast]\nmonths = 0", "forecast.months = 0: must be greater than or equal to 3"),
        ('[bulletins]\nname = "a"', "[[double brackets]]"),
        ('[schedule]\ntimezone = "Mexico"', "schedule.timezone = 'Mexico': unknown time zone"),
        ('[schedule]\nnightly = "70 2 * * *"', "schedule.nightly = '70 2 * * *': bad minute"),
        ('[[series]]\nstation = "a"', "series[1].variable: this is required"),
        ('[[bulletins]]\nname = "../up"', "bulletins[1].name = '../up': must be a plain name"),
        ("[[bulletins]]\n[[bulletins]]", "2 entries have the same name"),
        ("[[bulletins]]\nhorizon = 18", "forecast.months is 12"),
        ("[variables.rainfall]", "variables.rainfall: this variable is built in"),
        ("bulletins = []", "bulletins: "),
        ("[forecast]\nmonths = ", "not valid TOML"),
    ],
)
def test_a_fault_names_the_key_and_the_fix(text, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        parse_config(text)


def test_a_password_in_the_file_is_refused_and_not_repeated():
    with pytest.raises(ConfigError, match="OPSFORECAST_SMTP_PASSWORD") as refusal:
        parse_config('[mail]\npassword = "hunter2"')
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    (path := tmp_path / "a.toml").write_text('[[bulletins]]\nissuer = "Comisión"', encoding)
    assert load_config(path).bulletins[0].issuer == "Comisión"


def test_stations_keep_their_zeros_in_a_spanish_spreadsheet(tmp_path):
    (path := tmp_path / "s.csv").write_text("ID;name;latitude\n01001;Peñón;21,5\n;;\n", "cp1252")
    assert load_stations(path) == {"01001": ListedStation("01001", "Peñón", 21.5)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "id,latitude\na,1\nb,-99.2",
            "line 3: latitude '-99.2' is not a plain number from -90 to 90",
        ),
        ("id,lat\na,1", "line 1: unknown column 'lat'"),
        ("id,name\na,x\na,y", "line 3: station a is listed twice"),
        ("id,name\na,Cuautla, Mor.", "line 2: more cells than columns"),
    ],
)
def test_a_fault_in_the_catalogue_names_its_line(tmp_path, text, message):
    (path := tmp_path / "stations.csv").write_text(text)
    with pytest.raises(ConfigError, match=re.escape(message)):
        load_stations(path)
