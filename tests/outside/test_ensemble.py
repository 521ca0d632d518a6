import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from opsforecast.lake.store import conform
from opsforecast.outside.ensemble import Ensemble
from opsforecast.outside.output import ModelOutput
from opsforecast.schema.outside import OUTSIDE_COLUMNS
from support.outside_files import forecasts

MARCH_2005 = 2005 * 12 + 2
ORIGINS = np.arange(1980 * 12, 2012 * 12)


def output(table):
    months = {name: table[name].array.asi8 + 1970 * 12 for name in ("start", "period")}
    return ModelOutput.of(conform(table.assign(**months), OUTSIDE_COLUMNS))


def signal(*tables, place="a", members=None, positions=None):
    found = Ensemble(list(map(output, tables)), positions or {}).signal(place, members or {})
    return found and pd.DataFrame(found.at(ORIGINS, 4), index=ORIGINS + 1)


def test_a_value_is_ranked_among_the_same_start_and_lead_of_the_years_so_far():
    table = forecasts()
    marches = table[(table["start"].dt.month == 3) & (table["period"].dt.month == 4)]["value"][:25]
    expected = norm.ppf((marches.rank().iloc[-1] - 0.5) / 25)
    assert signal(table).loc[MARCH_2005, 1] == pytest.approx(expected, rel=1e-5)
    assert signal(table).equals(signal(table.assign(value=table["value"] * 86400 - 3)))


def test_a_start_moves_its_own_issue_and_no_earlier_one():
    table = forecasts()
    changed = table.assign(value=table["value"].mask(table["start"] >= "2005-03", 7))
    moved = (signal(table) != signal(changed)).any(axis=1)
    assert moved.idxmax() == MARCH_2005


def test_a_missing_start_falls_back_to_an_older_one_and_then_to_none():
    found = signal(forecasts(last="2005-03")).loc[MARCH_2005:].to_numpy()
    assert found[1] == pytest.approx([0.9 * found[0, 1], 0.9 * found[0, 2], 0, 0])
    assert found[2, 0] == pytest.approx(0.81 * found[0, 2])
    assert found[2, 0] != 0
    assert not found[3:].any()


def test_two_models_that_agree_say_more_than_one():
    one = signal(forecasts()).to_numpy()
    assert signal(forecasts(), forecasts(model="N")).to_numpy() == pytest.approx(one * 2 / 1.5)


def test_a_grid_reaches_near_stations_and_through_them_their_region():
    grid = forecasts(station=None, latitude=20, longitude=-100)
    positions = {"near": (21, -100), "far": (23, -100)}
    assert signal(grid, place="far", positions=positions) is None
    region = signal(grid, place="r", members={"near": 1, "far": 3}, positions=positions)
    assert region.to_numpy() == pytest.approx(signal(forecasts()).to_numpy())


@pytest.mark.parametrize(
    ("spoil", "why", "by"),
    [
        (lambda values: values * 0, "every value is 0", 0),
        (lambda values: values * 30, "another unit", 0),
        (lambda values: values / 30, "another unit", 0),
        (lambda values: values + 3, "change of version", 8),
    ],
)
def test_starts_that_leave_the_models_climate_are_withheld(spoil, why, by):
    table = forecasts(leads=6)
    assert not output(table).withheld
    table["value"] = table["value"].mask(table["start"] >= "2005-03", spoil(table["value"]))
    withheld = output(table).withheld
    assert min(withheld) >= MARCH_2005
    assert all(why in withheld[start] for start in range(MARCH_2005 + by, 2011 * 12))
    assert not signal(table).loc[MARCH_2005 + by + 6 :].any(axis=None)
