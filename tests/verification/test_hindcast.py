import importlib
import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from opsforecast.forecasting import forecast_series
from opsforecast.schema.results import HINDCAST, QUANTILE_COLUMNS
from opsforecast.verification import forecast_with_skill, hindcast, score_hindcast
from opsforecast.verification.scores import crps
from support.examples import morelos
from support.jobs import enso_and_rainfall, index, job_of, noise, published, rainfall, weekly

ENSO, VALUES = enso_and_rainfall()
JOB = job_of(VALUES, enso=[index(ENSO)])
FORECAST = [*QUANTILE_COLUMNS, "mean", "p_below", "p_above", "reference_mean"]


@pytest.fixture
def refits(monkeypatch):
    """The origins at which a model was chosen."""
    module = importlib.import_module("opsforecast.verification.hindcast")
    choose, origins = module.choose_model, []

    def counted(job, **options):
        origins.append(job.series.end)
        return choose(job, **options)

    monkeypatch.setattr(module, "choose_model", counted)
    return origins


def test_every_period_and_lead_has_a_row_even_after_a_gap():
    values = VALUES.copy()
    values[-20:-14] = np.nan
    table = hindcast(job_of(values), years=3, leads=4)
    assert table.dtypes.astype(str).to_dict() == HINDCAST
    assert (len(table), table.period.min(), table.period.max()) == (144, "2018-01", "2020-12")
    assert table[QUANTILE_COLUMNS].notna().all(axis=None)
    assert list(score_hindcast(table).cases) == [30] * 4


@pytest.mark.parametrize("pinned", ["", "seasonal-anomaly ar(1,5)", "scores ar(1)"])
def test_changing_the_future_moves_no_earlier_forecast(pinned):
    known = len(VALUES) - 19
    later = np.arange(len(VALUES)) >= known
    changed = job_of(np.where(later, 5 * VALUES, VALUES), enso=[index(np.where(later, -3, ENSO))])
    before, after = (
        hindcast(replace(job, pinned=pinned), years=3, leads=3, give_way=False)
        for job in (JOB, changed)
    )
    earlier = before.origin < JOB.series.start + known
    pd.testing.assert_frame_equal(
        before[earlier][FORECAST], after[earlier][FORECAST], check_exact=True
    )
    assert (before[~earlier].q50 != after[~earlier].q50).all()


def test_a_hindcast_from_a_refit_is_the_real_forecast_of_that_day():
    origin = JOB.series.end - 12
    table = hindcast(JOB, years=1, leads=12)
    real = forecast_series(JOB.as_of(origin))["forecasts"]
    columns = FORECAST[:-1]
    assert table[table.origin == origin][columns].to_numpy() == pytest.approx(
        real[columns].to_numpy(), rel=1e-5
    )


def test_a_stored_hindcast_is_extended_to_exactly_the_fresh_one(refits):
    earlier = hindcast(JOB.as_of(JOB.series.end - 1), years=6, leads=3)
    stored = pd.read_parquet(io.BytesIO(earlier.to_parquet()))
    fresh = hindcast(JOB, years=6, leads=3)
    refits.clear()
    assert hindcast(JOB, years=6, leads=3, stored=stored).equals(fresh)
    assert refits == [JOB.series.end - 12]


def test_a_runs_hindcast_holds_until_another_year_is_whole(refits):
    _, stored = forecast_with_skill(JOB.as_of(JOB.series.end - 12), None)
    refits.clear()
    assert forecast_with_skill(JOB.as_of(JOB.series.end - 1), stored)[1] is None
    assert not refits
    assert forecast_with_skill(JOB, stored)[1].equals(forecast_with_skill(JOB, None)[1])


@pytest.mark.parametrize(
    "job",
    [
        job_of(np.where(np.arange(len(VALUES)) == 100, 0, VALUES), enso=[index(ENSO)]),
        job_of(VALUES, enso=[index(np.append(0, ENSO[1:]))]),
        job_of(VALUES, enso=[index(ENSO)], settings={"use_enso": False}),
        replace(JOB, pinned="climatology"),
    ],
)
def test_a_correction_or_a_new_setting_voids_what_was_stored(job):
    stored = hindcast(JOB, years=2, leads=2)
    table = hindcast(job, years=2, leads=2, stored=stored)
    assert table.equals(hindcast(job, years=2, leads=2))
    assert not table[FORECAST].equals(stored[FORECAST])


def test_skill_is_found_where_there_is_signal_and_only_there():
    def skill(job):
        return score_hindcast(hindcast(job, years=15, leads=1)).iloc[0]

    signal, none = skill(JOB), skill(job_of(rainfall(), enso=[index(ENSO)]))
    # With 36% of the variance known, the spread and so the CRPS fall by about 20%.
    assert 0 < signal.crps_skill_low < signal.crps_skill == pytest.approx(0.2, abs=0.08)
    assert min(signal.rpss, signal.mse_skill, signal.roc_area - 0.6) > 0.05
    assert signal.coverage80 == pytest.approx(0.8, abs=0.07)
    assert none.crps_skill == pytest.approx(0, abs=0.025)
    assert skill(replace(JOB, pinned="climatology")).crps_skill == pytest.approx(0, abs=1e-6)


def test_a_range_that_starts_at_what_has_fallen_is_not_counted_as_holding():
    table = hindcast(JOB, years=1, leads=1).iloc[:4].assign(q10=20.0, q90=50.0)
    table["q05"], table["observed"] = [20.0, 20.0, 10.0, 10.0], [20.0, 20.0, 30.0, 15.0]
    assert score_hindcast(table).coverage80[0] == 0.5


def test_leaning_the_right_way_every_month_is_no_discrimination():
    table = hindcast(JOB, years=5, leads=1).assign(p_below=0.6, p_above=0.1)
    table["tercile"] = np.resize([-1, -1, -1, 0, 1], len(table))
    assert score_hindcast(table).roc_area[0] == 0.5


def test_the_default_beats_winters_on_real_rainfall():
    def skill(pinned):
        job = job_of(morelos("iso1012"), pinned=pinned)
        return score_hindcast(hindcast(job, years=5, leads=1, give_way=False)).crps_skill[0]

    assert skill("") > skill("winters")


def test_without_a_network_each_forecast_carries_the_skill_of_its_season_and_distance():
    job = replace(JOB, series=JOB.series.through(JOB.series.end + 2))
    tables, past = published(job), forecast_with_skill(job, None)[1]
    # March, three months after the last value, is judged with February and April.
    rows = past[(past.lead == 3) & past.period.str[5:].isin(["02", "03", "04"])]
    loss = crps(rows[QUANTILE_COLUMNS].to_numpy(float), rows.observed.to_numpy(float))
    first = tables["forecasts"].iloc[0]
    assert first.skill == pytest.approx(1 - loss.sum() / rows.reference_crps.sum(), abs=1e-5)
    assert (first.skill_years, first.skill_stations) == (10, 1)
    assert list(tables["forecasts"].skill_cases) == [30] * 9 + [29, 0, 0]


def test_published_climatology_has_no_skill():
    tables = published(replace(JOB, pinned="climatology"))
    assert list(tables["forecasts"].skill[:3]) == [0, 0, 0]


def test_the_default_model_needs_none_of_the_slow_imports():
    script = """
import sys
import numpy as np
from opsforecast.config.forecast import CheckSettings, ForecastSettings
from opsforecast.forecasting.job import Job
from opsforecast.models.common.base import Context
from opsforecast.schema.keys import SeriesKey
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import RAINFALL
from opsforecast.verification import forecast_with_skill

series = TimeSeries(np.random.default_rng(0).gamma(2, 30, 240), 2000 * 12)
settings = ForecastSettings(hindcast_years=1), CheckSettings()
job = Job(SeriesKey("a", "rainfall"), series, Context(RAINFALL), *settings)
tables, _ = forecast_with_skill(job, None)
slow = {"statsmodels", "scipy.stats", "scipy.signal"}
print(tables["models"]["status"][0], *slow.intersection(sys.modules))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["ok"]


@pytest.mark.parametrize(("values", "years"), [([], 10), (VALUES[:30], 10), (VALUES, 0)])
def test_without_a_hindcast_there_is_no_skill(values, years):
    tables = published(job_of(values, settings={"hindcast_years": years}))
    assert tables["skill"].empty
    assert tables["forecasts"].skill.isna().all()


def test_weekly_hindcasts_do_as_well_as_the_true_model():
    anomalies = 20 * noise(count=52 * 8, persistence=0.6)
    job = job_of(weekly(200 + anomalies), "radiation")
    skill = score_hindcast(hindcast(job, years=3, leads=2))
    assert list(skill.cases) == [156, 156]
    error_of_true_model = np.abs(anomalies[-156:] - 0.6 * anomalies[-157:-1]).mean()
    assert skill.mae[0] == pytest.approx(error_of_true_model, rel=0.05)
