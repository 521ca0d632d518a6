import numpy as np
import pytest
from pydantic import ValidationError

from opsforecast.config.data import Region
from opsforecast.series import mean_annual_total, regional_series
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import RAINFALL, Variable
from support.examples import morelos

DRY, WET = morelos("iso810"), morelos("iso1520")
BOTH = (DRY.values + WET.values) / 2


def lacking(series, gap):
    values = series.values.copy()
    values[gap] = np.nan
    return series.with_values(values)


def test_it_is_the_weighted_mean_whenever_all_report():
    members = {"dry": lacking(DRY, slice(0, 100)), "wet": WET}
    region = regional_series(members, {"dry": 3, "wet": 1}, RAINFALL)
    np.testing.assert_allclose(region.values[100:], (0.75 * DRY.values + 0.25 * WET.values)[100:])


@pytest.mark.parametrize("absent", ["dry", "wet"])
def test_it_does_not_jump_when_a_member_is_missing(absent):
    members = {"dry": DRY, "wet": WET}
    gap = slice(240, 480)
    members[absent] = lacking(members[absent], gap)
    region = regional_series(members, {}, RAINFALL)
    # The normal-ratio method by hand. The remaining member alone is about 30% off.
    remaining = (WET if absent == "dry" else DRY).values
    ratio = np.delete(BOTH, gap).sum() / np.delete(remaining, gap).sum()
    assert region.values[gap].mean() == pytest.approx(ratio * remaining[gap].mean(), rel=0.01)


def test_a_member_in_proportion_is_restored():
    double = lacking(DRY.with_values(2 * DRY.values), slice(500, None))
    region = regional_series({"a": DRY, "b": double}, {}, RAINFALL)
    np.testing.assert_allclose(region.values, 1.5 * DRY.values, atol=0.01)


@pytest.mark.parametrize("overlap", [0, 2])
def test_records_that_barely_overlap_keep_the_level(overlap):
    members = {"dry": lacking(DRY, slice(324 + overlap, None)), "wet": lacking(WET, slice(0, 324))}
    region = regional_series(members, {}, RAINFALL)
    assert region.values[:324].mean() == pytest.approx(region.values[324:].mean(), rel=0.03)


def test_a_shower_in_a_dry_month_is_not_multiplied():
    desert = np.tile([0.0] + [100.0] * 11, 20)
    hills = np.tile([10.0] + [100.0] * 11, 20)
    desert[120], hills[120] = 30, np.nan
    region = regional_series({"a": TimeSeries(desert, 0), "b": TimeSeries(hills, 0)}, {}, RAINFALL)
    assert 30 < region.values[120] < 45


def test_a_member_with_a_few_months_or_none_leaves_no_gaps():
    members = {"old": DRY, "new": WET.between(WET.end - 2, WET.end), "empty": WET.through(0)}
    assert regional_series(members, {}, RAINFALL).observed == len(DRY)


@pytest.mark.parametrize("level", [1.0, 0.5])
def test_a_member_that_saw_only_a_drought_does_not_dry_the_whole_record(level):
    old = DRY.values.copy()
    old[-24:] *= 0.6
    new = lacking(DRY.with_values(level * old), slice(None, -24))
    region = regional_series({"old": DRY.with_values(old), "new": new}, {}, RAINFALL)
    assert region.values.mean() == pytest.approx((1 + level) / 2 * old.mean(), rel=0.06)


def test_other_variables_shift_by_differences():
    valley = TimeSeries(np.random.default_rng(0).normal(2, 3, 240), 0)
    summit = lacking(valley.with_values(valley.values - 10), slice(200, None))
    region = regional_series({"a": valley, "b": summit}, {}, Variable("temperature"))
    np.testing.assert_allclose(region.values, valley.values - 5, atol=0.01)


def test_under_a_quarter_of_the_weight_is_too_few():
    region = regional_series({"a": lacking(DRY, 7), "b": WET}, {"a": 4, "b": 1}, RAINFALL)
    assert np.flatnonzero(np.isnan(region.values)).tolist() == [7]


def test_missing_wet_months_do_not_lower_the_annual_total():
    series = TimeSeries(np.tile([0.0] * 6 + [150.0] * 6, 4), 0)
    assert mean_annual_total(lacking(series, slice(6, 12))) == 900
    assert mean_annual_total(lacking(series, [6, 18])) is None


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({}, "either stations"),
        ({"stations": ["a"], "annual_rainfall": [1, 2]}, "not both"),
        ({"annual_rainfall": [1000, 800]}, "lower limit first"),
        ({"stations": ["a", "b"], "weights": [1]}, "1 values for 2"),
        ({"stations": ["a"], "weights": [0]}, "greater than 0"),
        ({"stations": ["a", "a"]}, "a more than once"),
        ({"stations": ["north"]}, "id of its own"),
    ],
)
def test_a_wrong_region_is_refused(entry, message):
    with pytest.raises(ValidationError, match=message):
        Region(id="north", **entry)
