from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from opsforecast.forecasting import forecast_series, no_forecast, update_series
from opsforecast.forecasting.marginals import Marginals
from opsforecast.forecasting.normals import normal_years
from opsforecast.forecasting.spi import Spi, forecast_spi
from opsforecast.forecasting.tables import tables_of
from opsforecast.models.common.base import Forecast
from opsforecast.schema.results import QUANTILE_COLUMNS, RESULT_TABLES, Reason
from support.examples import morelos
from support.jobs import MONTHS, enso_and_rainfall, index, job_of, noise, rainfall, weekly

AMOUNTS = ["mean", *QUANTILE_COLUMNS]
MONTH = np.arange(MONTHS) % 12


def amounts(job):
    return forecast_series(job)["forecasts"][AMOUNTS].to_numpy()


def test_tables_follow_the_schema_and_a_rerun_changes_nothing():
    job = job_of(morelos("iso810"), amounts=(50.0,))
    first, second = forecast_series(job), forecast_series(job)
    for tables in (first, tables_of([(job.key, no_forecast(Reason.TIMED_OUT, "Too slow."))])):
        for name, table in tables.items():
            assert table.dtypes.astype(str).to_dict() == RESULT_TABLES[name]
    assert all(first[name].equals(second[name]) for name in first)
    assert list(first["forecasts"].period) == [f"1990-{month:02d}" for month in range(1, 13)]


def test_back_transforming_gives_the_lognormal_mean_median_and_tail():
    marginals = Marginals.of([Forecast(0, np.ones(1), np.array([[0.49]]), np.exp)])[0]
    truth = stats.lognorm(0.7, scale=np.e)
    assert marginals.mean == pytest.approx(truth.mean(), rel=2e-3)
    assert marginals.quantile(0.5) == pytest.approx(truth.median())
    assert marginals.chance_above(8.0) == pytest.approx(truth.sf(8), abs=1e-3)


def test_totals_come_from_joint_paths():
    forecast = Forecast(0, np.array([1.0, 2, 3]), 0.5 + 0.5 * np.eye(3), lambda z: z)
    total = Marginals.of_seasons([forecast], "sum", 4096)[0]
    assert total.quantile(0.9) == pytest.approx(stats.norm.ppf(0.9, 6, np.sqrt(6)), abs=0.1)


def test_the_normal_is_the_plain_mean_of_its_years():
    values = rainfall()
    forecasts = forecast_series(job_of(values))["forecasts"]
    normal = values[120:].reshape(30, 12).mean(axis=0)
    assert forecasts.normal.to_numpy() == pytest.approx(normal)
    assert forecasts.anomaly_percent.to_numpy() == pytest.approx(
        100 * (forecasts["mean"] / normal - 1)
    )


def test_the_normal_moves_to_the_years_that_the_record_allows():
    assert normal_years(morelos("iso810"), (1991, 2020)) == (1960, 1989)
    assert normal_years(morelos("iso810"), (1951, 1980)) == (1951, 1980)
    assert normal_years(job_of(rainfall()[:120]).series, (1991, 2020)) == (1981, 1990)


def test_without_signal_the_three_classes_are_about_equally_likely():
    tables = forecast_series(job_of(rainfall()))
    chances = ["p_below", "p_near", "p_above"]
    assert tables["forecasts"][chances].to_numpy() == pytest.approx(1 / 3, abs=0.06)
    assert tables["seasons"][chances].to_numpy() == pytest.approx(1 / 3, abs=0.08)
    assert (tables["forecasts"].foreseen_anomaly.abs() < 0.1 * tables["forecasts"].normal).all()


def test_exceedances_agree_with_the_quantiles():
    job = job_of(rainfall())
    row = forecast_series(job)["forecasts"].iloc[0]
    table = forecast_series(replace(job, amounts=(row.q80, row.q25)))["exceedances"]
    assert list(table[table.lead == 1].probability) == pytest.approx([0.75, 0.2])


def test_observed_spi_is_that_of_a_gamma_fitted_by_scipy():
    values = rainfall()
    tables = forecast_series(job_of(values))
    years = values.reshape(-1, 12)
    autumn = stats.gamma(*stats.gamma.fit(years[:, 9:].sum(axis=1), floc=0))
    expected = stats.norm.ppf(autumn.cdf(values[-3:].sum()))
    assert tables["history"].spi3.iloc[-1] == pytest.approx(expected, abs=1e-4)


def test_a_dry_season_that_comes_three_years_in_ten_is_no_drought():
    years = rainfall().reshape(-1, 12)
    years[-round(0.3 * len(years)) :, 9:] = 0
    index = Spi.fit(job_of(years.ravel()).series).index(np.zeros(1), np.array([9]))
    assert index == pytest.approx(stats.norm.ppf(0.3))


def test_forecast_spi_is_the_forecast_in_standard_deviations_of_the_climate():
    def lognormal(location, scale):
        return Marginals.of([Forecast(0, np.array([location]), np.array([[scale**2]]), np.exp)])[0]

    columns = forecast_spi(lognormal(-0.5, 0.8), lognormal(0.0, 1.0))
    found = np.ravel([columns[name] for name in ("spi_q10", "spi_q50", "spi_q90", "p_drought")])
    truth = stats.norm(-0.5, 0.8)
    assert found == pytest.approx([*truth.ppf([0.1, 0.5, 0.9]), truth.cdf(-1)], abs=1e-3)


def test_the_luck_of_a_short_record_is_no_drought_signal():
    seasons = forecast_series(job_of(rainfall()[:168], pinned="climatology"))["seasons"]
    assert seasons.p_drought.to_numpy() == pytest.approx(stats.norm.cdf(-1), abs=0.03)
    assert seasons.spi_q50.to_numpy() == pytest.approx(0, abs=0.1)


def test_a_month_that_is_hardly_ever_observed_has_the_fitted_normal():
    values = np.where((MONTH == 2) & (np.arange(MONTHS) > 24), np.nan, rainfall())
    values[[2, 14]] = 10, 20
    normal = forecast_series(job_of(values))["forecasts"].normal
    assert normal[1] == pytest.approx(values[1::12].mean())
    assert normal[2] == pytest.approx(70, rel=0.25)


def test_counts_that_are_often_zero_have_no_terciles():
    counts = np.random.default_rng(0).poisson(0.4, MONTHS)
    assert forecast_series(job_of(counts, "cases"))["forecasts"].p_near.isna().all()


def test_terciles_follow_the_normal_years_where_half_the_year_is_dry():
    scores = noise(count=1200) + np.repeat([-0.5, 0.5], 600)
    values = rainfall(scores) * (np.arange(1200) % 12 < 6)
    job = job_of(values, settings={"normal_years": (1981, 2030)})
    row = forecast_series(job)["forecasts"].iloc[:6]
    below = values[:600].reshape(50, 12)[:, :6] < row.normal_median.to_numpy()
    assert below.mean() == pytest.approx(0.5, abs=0.06)


def test_a_few_dry_years_do_not_make_a_month_certainly_dry():
    forecasts = forecast_series(job_of((rainfall() * (MONTH > 1))[:48]))["forecasts"]
    # Laplace's rule gives 5 in 6, on scores whose variance is 1 + 1/4.
    expected = stats.norm.cdf(stats.norm.ppf(5 / 6) / np.sqrt(1.25))
    assert forecasts.p_dry[0] == pytest.approx(expected, abs=0.015)
    assert forecasts.normally_dry[0]


def test_always_dry_months_are_normally_dry():
    tables = forecast_series(job_of(rainfall() * (MONTH > 3)))
    dry, wet = tables["forecasts"].iloc[:4], tables["forecasts"].iloc[4:]
    assert (dry[AMOUNTS] == 0).all(axis=None)
    assert (dry.p_dry == 1).all()
    assert dry[["p_below", "lower_tercile", "anomaly_percent"]].isna().all(axis=None)
    assert list(tables["forecasts"].normally_dry) == [True] * 4 + [False] * 8
    assert (wet.q10 > 0).all()
    assert list(tables["seasons"].spi_q50.isna()[:3]) == [True, True, False]


def test_a_series_of_nearly_all_zeros_is_forecast_dry():
    forecasts = forecast_series(job_of(rainfall() * (noise(3) > 1.88)))["forecasts"]
    assert forecasts.normally_dry.all()
    assert forecasts.p_dry.mean() == pytest.approx(0.97, abs=0.02)


@pytest.mark.parametrize(("variable", "value"), [("rainfall", 0.0), ("radiation", 200.0)])
def test_a_constant_series_is_forecast_as_that_constant(variable, value):
    assert (amounts(job_of(np.full(120, value), variable)) == value).all()


@pytest.mark.parametrize(
    ("variable", "values", "factor", "offset"),
    [
        ("rainfall", rainfall() * (noise(3) > -1), 1 / 25.4, 0),
        ("radiation", 150 + 5 * MONTH + 10 * noise(), 0.0864, 0),
        ("tmin", MONTH + noise(persistence=0.4), 1.8, 32),
    ],
)
def test_other_units_give_the_same_forecast(variable, values, factor, offset):
    converted = amounts(job_of(values * factor + offset, variable))
    assert converted == pytest.approx(amounts(job_of(values, variable)) * factor + offset)


def test_counts_are_never_forecast_negative():
    assert amounts(job_of(np.random.default_rng(0).poisson(1, MONTHS), "cases")).min() == 0


def test_missing_years_leave_the_calendar_whole():
    values = rainfall()
    holed = values.copy()
    holed[100:131] = holed[-5] = np.nan
    tables = forecast_series(job_of(holed))
    assert tables["forecasts"]["mean"].to_numpy() == pytest.approx(
        amounts(job_of(values))[:, 0], rel=0.1
    )
    assert list(tables["history"].value.isna()[-6:]) == [False, True, False, False, False, False]


@pytest.mark.parametrize("behind", [3, 400])
def test_a_series_that_ends_early_is_forecast_from_its_last_value(behind):
    job = job_of(noise(persistence=0.7), "level", settings={"months": 24})
    tables = forecast_series(replace(job, series=job.series.through(job.series.end + behind)))
    first = tables["forecasts"].iloc[0]
    assert (first.lead, first.steps_ahead) == (1, behind + 1)
    assert tables["models"].periods_behind[0] == behind
    if behind < 24:
        assert first[AMOUNTS].to_numpy(float) == pytest.approx(amounts(job)[behind], abs=0.02)
    else:
        assert [first.q10, first.q90] == pytest.approx([-1.28, 1.28], abs=0.45)


def test_weekly_series_have_weeks_and_no_seasons():
    tables = forecast_series(job_of(weekly(rainfall(noise(count=520), per_year=52))))
    assert list(tables["forecasts"].period[:2]) == ["1991-01-01", "1991-01-08"]
    assert tables["forecasts"]["mean"][0] == pytest.approx(40, rel=0.25)
    assert (len(tables["forecasts"]), len(tables["seasons"])) == (14, 0)


def test_an_update_keeps_the_coefficients_and_follows_the_new_value():
    values = noise(persistence=0.7)
    issued = forecast_series(job_of(values, "level"))
    parameters = issued["models"].parameters[0]
    same = update_series(job_of(values, "level"), parameters)
    pd.testing.assert_frame_equal(same["forecasts"], issued["forecasts"])
    high, low = (update_series(job_of([*values, new], "level"), parameters) for new in (2, -2))
    assert high["models"].parameters[0] == parameters
    slope = (high["forecasts"].q50[0] - low["forecasts"].q50[0]) / 4
    assert slope == pytest.approx(stats.linregress(values[:-1], values[1:]).slope, abs=0.06)


class TestEnso:
    enso, values = enso_and_rainfall()

    def forecast(self, *indices, **settings):
        tables = forecast_series(job_of(self.values, enso=indices, settings=settings))
        return tables["models"].iloc[0], tables["forecasts"].p_above[0]

    def test_a_warm_index_raises_the_chance_of_a_wet_month(self):
        row, p_above = self.forecast(index(self.enso))
        assert (row.predictor, row.predictor_state, row.predictor_value) == ("nino34", "current", 2)
        assert p_above > max(0.55, self.forecast()[1])
        assert self.forecast(index(self.enso), use_enso=False)[1] == self.forecast()[1]

    def test_temperature_sign_and_scale_do_not_matter(self):
        p_above = self.forecast(index(self.enso))[1]
        row, from_temperature = self.forecast(index(self.enso + 27 + np.sin(MONTH)))
        assert row.predictor_value == pytest.approx(2, abs=0.4)
        assert from_temperature == pytest.approx(p_above)
        assert self.forecast(index(-10 * self.enso, "soi"))[1] == pytest.approx(p_above)

    def test_oni_is_known_a_month_later(self):
        row, p_above = self.forecast(index(self.enso, "oni"))
        assert (row.predictor_period, row.predictor_state) == ("2020-11", "current")
        assert self.forecast(index(np.append(self.enso[:-1], -3), "oni"))[1] == p_above

    def test_a_late_index_is_carried_forward_and_an_old_one_dropped(self):
        late, p_late = self.forecast(index(self.enso[:-2]))
        assert (late.predictor_state, late.predictor_period) == ("late", "2020-10")
        assert 0.45 < p_late < self.forecast(index(self.enso))[1]
        old, p_old = self.forecast(index(self.enso[:-30]))
        assert (old.predictor_state, p_old) == ("dropped", self.forecast()[1])

    def test_a_current_index_is_preferred_to_a_late_one(self):
        assert self.forecast(index(self.enso[:-2]), index(self.enso, "soi"))[0].predictor == "soi"

    def test_a_weekly_series_uses_the_last_whole_month(self):
        series = weekly(rainfall(noise(count=52 * 12 + 6), per_year=52))
        row = forecast_series(job_of(series, enso=[index(self.enso)]))["models"].iloc[0]
        assert (row.predictor_period, row.predictor_state) == ("1993-01", "current")
