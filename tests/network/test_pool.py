import json
import pickle

import numpy as np
import pandas as pd
import pytest

from opsforecast.forecasting import forecast_series, update_series
from opsforecast.outside.ensemble import Signal
from opsforecast.schema.results import QUANTILE_COLUMNS
from opsforecast.variables import OCEAN_INDICES
from opsforecast.verification import hindcast, score_hindcast
from opsforecast.verification.packing import packed_for_hindcast, packed_for_run
from support.jobs import FIRST_YEAR, MONTHS, index, noise, published, rainfall
from support.networks import a_month_later, gauges, jobs_of

NAMES = ["nino34", *(each.name for each in OCEAN_INDICES)]
SEAS = {name: noise(seed, persistence=0.8) for seed, name in enumerate(NAMES, start=20)}
INDICES = [index(values, name) for name, values in SEAS.items()]
# The South Atlantic explains 36% of February to June, and nothing else does.
SPRING = np.isin(np.arange(MONTHS) % 12, range(1, 6))
VALUES = gauges(6, 0.6 * SPRING * a_month_later(SEAS["tsa"]))
NOISE = {f"{seed}{k}": v for seed in range(12) for k, v in gauges(3, seed=seed).items()}
FORECAST = [*QUANTILE_COLUMNS, "p_below", "p_above"]
END = FIRST_YEAR * 12 + MONTHS - 1


def skill_of(job, years=15):
    return score_hindcast(hindcast(job, years=years, leads=1, every=3)).crps_skill[0]


def mean_skill(values, indices=(), **options):
    """Over all stations and years, since one station's is mostly luck."""
    pool = next(iter(jobs_of(values, indices, leads=1, **options).values())).context.network.pool
    return np.mean([pool.skill(name, END).periods[..., 0] for name in values])


def without(values, first, last):
    return np.where((first <= np.arange(MONTHS)) & (np.arange(MONTHS) < last), np.nan, values)


def test_the_index_that_matters_earns_most_weight():
    job = jobs_of(VALUES, INDICES)["g0"]
    scales = job.context.lesson(job.series).indices
    assert scales.pop("tsa") >= 1.5
    assert np.mean(list(scales.values())) < 0.8


def test_five_useless_indices_cost_next_to_nothing():
    assert mean_skill(NOISE, INDICES) > mean_skill(NOISE, INDICES[:1]) - 0.005


def test_neighbours_show_a_persistence_that_one_noisy_gauge_hides():
    state = 0.55 * noise(7, persistence=0.9)
    values = {f"g{n}": rainfall(state + 0.83 * noise(30 + n)) for n in range(12)}
    assert mean_skill(values) > mean_skill(values, eligible=lambda _: False) + 0.02


@pytest.mark.parametrize("changed", ["g1", *NAMES, "roni"])
def test_the_future_of_a_neighbour_or_an_index_moves_no_earlier_forecast(changed):
    known = MONTHS - 7
    # A three-month mean is not out until the month after its date is over.
    later = np.arange(MONTHS) >= known - (changed == "roni")
    seas = {"roni": SEAS["nino34"]} if changed == "roni" else SEAS

    def forecasts(factor):
        values, indices = (
            {name: np.where(later & (name == changed), factor * v, v) for name, v in each.items()}
            for each in (VALUES, seas)
        )
        job = jobs_of(values, [index(v, name) for name, v in indices.items()], leads=2)["g0"]
        return hindcast(packed_for_hindcast(job, 2, 2), years=2, leads=2)

    before, after = forecasts(1), forecasts(4)
    earlier = before.origin < FIRST_YEAR * 12 + known
    pd.testing.assert_frame_equal(
        before[earlier][FORECAST], after[earlier][FORECAST], check_exact=True
    )
    assert (before[~earlier].q50 != after[~earlier].q50).any()


def test_a_station_that_may_not_sway_the_others_does_not():
    def tables(values):
        job = jobs_of(values, INDICES, settings={"hindcast_years": 1}, eligible="g1".__ne__)["g0"]
        return published(job)["forecasts"]

    pd.testing.assert_frame_equal(tables(VALUES), tables(VALUES | {"g1": VALUES["g1"][::-1]}))


def test_a_stored_model_gives_the_issued_forecast_and_follows_its_neighbours():
    job = pickle.loads(pickle.dumps(packed_for_run(jobs_of(VALUES, INDICES)["g0"])))
    issued = forecast_series(job)

    def updated(values):
        fresh = jobs_of(values, INDICES)["g0"]
        return update_series(fresh, issued["models"].parameters[0])["forecasts"]

    pd.testing.assert_frame_equal(updated(VALUES), issued["forecasts"])
    dry, wet = (
        updated({name: np.append(v, 40 if name == "g0" else mm) for name, v in VALUES.items()})
        for mm in (1, 300)
    )
    assert dry.q50[0] < wet.q50[0]
    assert len(updated({"g0": VALUES["g0"]})) == 12


def test_a_stored_hindcast_is_void_once_a_neighbour_is_corrected():
    def table(values, stored=None):
        return hindcast(jobs_of(values, leads=1)["g0"], years=1, leads=1, stored=stored)

    corrected = VALUES | {"g1": without(VALUES["g1"], MONTHS - 4, MONTHS)}
    assert table(corrected, table(VALUES)).equals(table(corrected))
    assert not table(corrected).equals(table(VALUES))


def test_a_short_record_of_dry_years_borrows_its_climate_and_says_so():
    drought = np.where(np.arange(MONTHS) >= MONTHS - 48, -0.8, 0)
    values = gauges(6, drought)
    truth = 2 * values["g0"].reshape(-1, 12).mean(axis=0).sum()
    short = without(2 * values["g0"], 0, MONTHS - 48)
    tables = forecast_series(jobs_of(values | {"g0": short})["g0"])
    model = tables["models"].iloc[0]
    assert (model.borrowed, model.observed, model.normal_from) == ("short_record", 48, 1991)
    assert model.model.startswith("seasonal-anomaly")
    assert np.nansum(short) / 4 < 0.7 * truth
    assert tables["forecasts"].normal.sum() == pytest.approx(truth, rel=0.15)


def test_a_stopped_record_goes_by_its_neighbours_and_says_so():
    values = VALUES | {"g0": without(VALUES["g0"], MONTHS - 30, MONTHS)}
    model = forecast_series(jobs_of(values)["g0"])["models"].iloc[0]
    assert model.borrowed == "stopped_record"
    assert json.loads(model.neighbours).keys() == VALUES.keys() - {"g0"}
    assert forecast_series(jobs_of({"g0": values["g0"]})["g0"])["models"].borrowed[0] == ""


def test_skill_is_proven_in_the_season_that_has_it_and_counts_few_cases():
    job = jobs_of(VALUES, INDICES)["g0"].as_of(END - 9)
    april = published(job)["forecasts"].iloc[0]
    assert april.period == "2020-04"
    # With 36% of the variance known, the CRPS falls by 20% at the most.
    assert 0 < april.skill_low < april.skill < 0.2
    # Six gauges that correlate 0.55 amount to 1.6, in each of three months.
    assert april.skill_stations == 6
    assert april.skill_cases == pytest.approx(3 * 1.6 * april.skill_years, rel=0.15)
    from_september = job.context.network.pool.skill("g0", END - 9).periods[0, 8]
    assert from_september[1] < 0 < from_september[4]


def test_a_network_of_noise_proves_next_to_nothing():
    pool = jobs_of(NOISE, INDICES, leads=3)["0g0"].context.network.pool
    low = np.array([pool.skill(name, END).periods[..., 1] for name in NOISE])
    assert np.isfinite(low).all()
    assert (low > 0).mean() < 0.03


@pytest.mark.parametrize(("correlation", "least"), [(0.6, 0.12), (0.0, -0.01)])
def test_an_outside_model_gains_what_it_knows(correlation, least):
    truth = noise(3)
    said = correlation * truth + np.sqrt(1 - correlation**2) * noise(4)
    signal = Signal(said[:, None], FIRST_YEAR * 12 - 1, {"model": END - 1})
    values = {"g0": rainfall(truth)}
    with_it = skill_of(jobs_of(values, outside=lambda _: signal, leads=1)["g0"])
    assert with_it - skill_of(jobs_of(values, leads=1)["g0"]) > least


def test_the_official_enso_index_is_told_whichever_is_used():
    indices = [*INDICES, index(np.full(MONTHS, -0.9) + 0.001 * noise(), "roni")]
    indices[1] = index(without(SEAS["nino12"], MONTHS - 2, MONTHS), "nino12")
    model = forecast_series(jobs_of(VALUES, indices)["g0"])["models"].iloc[0]
    assert (model.predictor, model.enso_index, model.enso_period) == ("nino34", "roni", "2020-11")
    assert model.enso_value == pytest.approx(-0.9, abs=0.01)
    listed = {each["name"]: each for each in json.loads(model.indices)}
    assert (listed["nino12"]["state"], listed["tsa"]["used"]) == ("late", True)
