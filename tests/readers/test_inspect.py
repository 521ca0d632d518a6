from opsforecast.cli import main
from support.examples import EXAMPLES
from support.service_files import SMN_OLD


def inspect(capsys, path, *options):
    status = main(["inspect", str(path), *options])
    return status, *capsys.readouterr()


def test_csv_is_in_the_files_own_periods_or_in_days(capsys):
    status, out, _ = inspect(capsys, EXAMPLES / "tlaxco_one_day.csv", "--csv")
    assert status == 0
    assert out.startswith(
        "station,variable,period,value\ntlaxco_one_day,radiation,2011-06-18,231.8958"
    )
    assert "soi,soi,1951-01,2.01\n" in inspect(capsys, EXAMPLES / "soi.csv", "--csv")[1]


def test_incomplete_periods_and_impossible_values_are_empty(capsys, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("date,RH\n2020-01-13,-1\n2020-01-14,-77.7\n2020-01-15,-5\n2020-01-16,25\n")
    options = [
        "--csv",
        "--column",
        "RH=rainfall",
        "--unit",
        "rainfall=0.1mm",
        "--trace=-1",
        "--missing",
        "-77.7",
    ]
    rows = inspect(capsys, path, *options)[1].splitlines()[1:]
    assert [row.rpartition(",")[2] for row in rows] == ["0", "", "", "2.5"]
    assert inspect(capsys, path, *options, "--freq", "monthly")[1].endswith("a,rainfall,2020-01,\n")


def test_summary(capsys, tmp_path):
    path = tmp_path / "a.txt"
    path.write_bytes(SMN_OLD)
    out = " ".join(inspect(capsys, path)[1].split())
    assert "a.txt: format smn-daily" in out
    assert "02999 LA CAÑADA 30.5 -115.25 1050" in out
    assert "02999 rainfall mm daily 1975-02-01 1975-02-02 1 3.5 3.5 1 of 2" in out
    assert "Gaps 02999 rainfall: 1975-02-02" in out
    assert "line 13 (text): ---" in out


def test_refusals(capsys, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("date,rain\n01/02/2020,1\n")
    status, out, error = inspect(capsys, path, "--csv")
    assert (status, out) == (1, "")
    assert "a.csv, line 2" in error
    assert "--column HEADER=VARIABLE" in inspect(capsys, path, "--column", "rain")[2]
    assert inspect(capsys, path, "--dates", "dym")[0] == 2
