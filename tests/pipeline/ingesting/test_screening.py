import numpy as np
import pandas as pd

from opsforecast.pipeline.ingesting.screening import screen_again
from opsforecast.pipeline.project import Project
from support.projects import write_csv
from support.shared_weather import as_plain


def test_a_logger_gets_the_rules_that_need_its_other_years(cli, project, tmp_path):
    times = pd.date_range("2010-01-01 06:00", "2019-12-31", freq="6h")
    rain = pd.Series(np.random.default_rng(0).gamma(1, 1, len(times)).round(1), times, name="a")
    rain["2018-07-01 06:00":"2018-08-01 00:00"] = 0.0
    for name, part in {"old": rain[:"2018-10"], "new": rain["2018-11":]}.items():
        cli("ingest", write_csv(tmp_path / f"{name}.csv", as_plain(part.to_frame())))
        flags = cli("export", "flags").table
        assert (set(flags["quality"]), len(flags)) == ({"dry_month"}, 31 * 4)
    assert screen_again(Project.open(project)) == 0


def test_a_temperature_among_an_indexs_anomalies_is_never_used(cli, project, tmp_path):
    months = pd.period_range("1990-01", periods=120, freq="M")
    index = pd.DataFrame({"nino34": np.sin(np.arange(120) / 7).round(2)}, months)
    index.iloc[-1] = 26.7
    cli("ingest", write_csv(tmp_path / "index.csv", as_plain(index, "nino34")))
    assert cli("export", "flags").table["quality"].item() == "wild_index"
    assert cli("export", "observations", "--freq", "monthly").table["value"].max() <= 1
