from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from opsforecast.forecasting import choose_model
from opsforecast.outlook.days import Days
from opsforecast.outlook.rows import Amount, series_rows, tables_of
from opsforecast.outlook.seasons import Season
from opsforecast.outlook.standing import drought_class
from opsforecast.schema.outlook import SpanKind
from opsforecast.schema.results import QUANTILE_COLUMNS
from opsforecast.timeseries import TimeSeries
from support.days import daily_rain, days_of, months_of
from support.jobs import job_of

RAINS = Season("rains", 5, 4)


@pytest.fixture
def record():
    return daily_rain(last="2000-12-31")


def outlook(record, day, *, daily=True, variable="rainfall", seasons=(RAINS,), **options):
    day = date.fromisoformat(day)
    months = months_of(record, "sum" if variable == "rainfall" else "mean").to_numpy()
    series = TimeSeries(months, 1970 * 12).through(day.year * 12 + day.month - 2)
    job = job_of(series, variable, settings={"normal_years": (1970, 1999)}, pinned="climatology")
    choice = choose_model(job)
    days = days_of(record) if daily else Days.none()
    normals = choice.normals(job)
    tables = tables_of(
        [series_rows(job, choice.model, normals, days, day, seasons=seasons, **options)]
    )
    return tables | {"spans": tables["spans"].set_index("span")}


def yearly(record, first, last):
    """Each year's total between two dates, written as MMDD."""
    dates = record.index.month * 100 + record.index.day
    return record[(dates >= first) & (dates <= last)].groupby(lambda day: day.year).sum()


def test_a_season_under_way_against_the_record(record):
    tables = outlook(record, "2000-08-10", amounts=[Amount(700, SpanKind.SEASON, "rains")])
    season, so_far = tables["spans"].loc["season"], yearly(record, 601, 809)
    assert season[["period", "last_period", "through"]].tolist() == [
        "2000-06",
        "2000-09",
        "2000-08-09",
    ]
    assert season[["days_observed", "days_missing", "days_left"]].tolist() == [70, 0, 52]
    assert season["observed"] == season["to_date"] == pytest.approx(so_far[2000])
    assert (season["rank"], season["years"]) == (so_far.rank()[2000], 31)
    assert season["normal_to_date"] == pytest.approx(so_far[:-1].mean(), rel=0.02)
    totals = yearly(record, 601, 930)[:-1]
    assert season["normal"] == pytest.approx(totals.mean())
    assert season["needed"] == pytest.approx(totals.mean() - so_far[2000], abs=1e-3)

    # Days are independent here, so any year's remainder could follow.
    ends = so_far[2000] + yearly(daily_rain("1700-01-01", seed=1), 810, 930)
    assert season[["q10", "q50", "q90"]].tolist() == pytest.approx(
        ends.quantile([0.1, 0.5, 0.9]).tolist(), rel=0.05
    )
    chances = [*season[["p_below", "p_normal"]], tables["amounts"]["probability"].item()]
    events = [ends < season["lower_tercile"], ends >= season["normal"], ends > 700]
    assert chances == pytest.approx([each.mean() for each in events], abs=0.1)

    chart = tables["accumulation"].set_index("day")
    assert [day[5:] for day in chart.index] == [
        "05-31",
        "06-30",
        "07-31",
        "08-09",
        "08-31",
        "09-30",
    ]
    assert chart["to_date"].dropna().tolist() == pytest.approx(
        [0, *(yearly(record, 601, end)[2000] for end in (630, 731, 809))]
    )
    assert chart["q90"].dropna().iloc[[0, -1]].tolist() == pytest.approx(
        [season["to_date"], season["q90"]], rel=1e-3
    )
    end = chart.iloc[-1]
    assert end[["driest", "past50", "previous"]].tolist() == pytest.approx(
        [totals.min(), totals.median(), totals[1999]]
    )
    assert end[["driest_year", "wettest_year"]].tolist() == [totals.idxmin(), totals.idxmax()]


def test_before_a_season_its_thirds_are_even_and_all_its_rain_is_needed(record):
    season = outlook(record, "1999-11-10")["spans"].loc["season"]
    assert season[["period", "through", "days_left"]].tolist() == ["2000-06", "", 122]
    assert season[["p_below", "p_near", "p_above"]].tolist() == pytest.approx([1 / 3] * 3, abs=0.03)
    assert season["needed"] == season["normal"]


def test_a_water_year_on_the_first_of_a_month_from_months_alone(record):
    spans = outlook(record, "2000-03-01", daily=False, seasons=[Season("", 9, 12)])["spans"]
    year = spans.loc["season"]
    assert year[["period", "last_period", "through"]].tolist() == [
        "1999-10",
        "2000-09",
        "2000-02-29",
    ]
    assert year["to_date"] == pytest.approx(record["1999-10":"2000-02"].sum())
    assert spans.loc["month", "days_observed"] == 0


def test_gaps_in_a_season_widen_it_and_long_ones_withhold_its_chances(record):
    record["2000-06-11":"2000-06-20"] = 0.0
    dry = outlook(record, "2000-09-25")["spans"].loc["season"]
    record["2000-06-11":"2000-06-20"] = np.nan
    gap = outlook(record, "2000-09-25")["spans"].loc["season"]
    assert (gap["days_missing"], gap["observed"]) == (10, dry["observed"])
    assert gap["to_date"] - dry["to_date"] == pytest.approx(190 / 3, rel=0.3)
    assert gap["q90"] - gap["q10"] > 1.3 * (dry["q90"] - dry["q10"])
    assert gap["q05"] >= gap["observed"]

    record["2000-06-11":"2000-08-31"] = np.nan
    lost = outlook(record, "2000-09-25")["spans"].loc["season"]
    assert (lost["withheld"], lost["rank"]) == ("gaps", 0)
    assert lost[["to_date", "p_below", "needed"]].isna().all()


def test_a_broken_record_keeps_its_amounts_and_loses_its_chances(record):
    tables = outlook(record, "2000-08-10", broken=True, amounts=[Amount(9, SpanKind.MONTH)])
    spans, standing = tables["spans"], tables["standing"]
    assert set(spans["withheld"]) == set(standing["withheld"]) == {"record_break"}
    assert spans[["p_below", "p_normal", "percent_to_date"]].isna().all(axis=None)
    assert spans[["observed", *QUANTILE_COLUMNS]].notna().all(axis=None)
    assert standing["spi"].isna().all()
    assert tables["amounts"].empty


def test_radiation_is_a_mean_of_days(record):
    light = 150 + record
    tables = outlook(light, "2000-08-20", variable="radiation")
    month, season = tables["spans"].loc["month"], tables["spans"].loc["season"]
    assert month["observed"] == pytest.approx(light["2000-08-01":"2000-08-19"].mean(), abs=1e-3)
    assert month["mean"] == pytest.approx((19 * month["observed"] + 12 * 156.8) / 31, abs=1)
    assert season["to_date"] == pytest.approx(light["2000-06-01":"2000-08-19"].mean(), abs=1e-3)
    assert np.isnan(season["needed"])
    assert tables["standing"]["months"].tolist() == [1]


def test_the_spi_is_that_of_scipys_gamma(record):
    record[record.index.month == 2] *= record.index[record.index.month == 2].year % 2
    months = months_of(record)[:"2000-07"]
    standing = outlook(record, "2000-08-10")["standing"].set_index("months")
    for length, row in standing.iterrows():
        totals = months.rolling(length).sum().iloc[::-12].dropna()
        shape, _, scale = stats.gamma.fit(totals, floc=0)
        index = stats.norm.ppf(stats.gamma.cdf(totals.iloc[0], shape, scale=scale))
        assert row[["value", "spi"]].tolist() == pytest.approx([totals.iloc[0], index], abs=1e-3)
        assert row["rank"] == totals.rank().iloc[0]
    assert standing.index.tolist() == [1, 3, 6, 12]

    february = outlook(record, "2000-03-10")["standing"].iloc[0]
    assert (february["drought_class"], february["category"]) == ("normally_dry", "")
    assert pd.isna(february["spi"])


def test_drought_classes_include_their_limits():
    classes = [drought_class(index) for index in (-2, -1.99, -1, -0.99, 0.99, 1, 1.5, 3)]
    assert " ".join(classes) == (
        "extremely_dry severely_dry moderately_dry near_normal near_normal moderately_wet "
        "very_wet extremely_wet"
    )
