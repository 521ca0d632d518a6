import pickle

import numpy as np
import pandas as pd
import pytest

import opsforecast
from opsforecast import OpsForecastError
from support.jobs import noise
from support.networks import a_month_later, gauges

MONTHS = pd.period_range("2001-01", periods=240, freq="M")
TSA = np.append(noise(3, 239, persistence=0.8), -2.0)
TABLE = pd.DataFrame(gauges(3, 0.6 * a_month_later(TSA), months=240), MONTHS)
INDICES = pd.DataFrame({"TSA": TSA, "pdo": noise(4, 240)}, MONTHS)


def test_a_table_is_forecast_from_its_indices_and_a_short_column_borrows():
    table = TABLE.assign(g0=TABLE["g0"]["2017":], empty=np.nan)
    first = opsforecast.forecast_network(table, "rainfall", indices=INDICES).query("lead == 1")
    assert list(first.borrowed) == ["short_record", "", ""]
    assert (first.p_below > 0.5).all()
    model = pickle.loads(pickle.dumps(opsforecast.fit_network(table, "rainfall", indices=INDICES)))
    assert model["g0"].forecast(1).q50.item() == pytest.approx(first.q50["g0"].item())


def test_a_table_of_one_is_hindcast_as_its_series():
    options = {"indices": INDICES, "years": 1, "leads": 1}
    together = opsforecast.hindcast_network(TABLE[["g0"]], "rainfall", **options)
    alone = opsforecast.hindcast(TABLE["g0"], variable="rainfall", **options)
    pd.testing.assert_frame_equal(together["g0"].forecasts, alone.forecasts)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE["g0"], {}, "give a pandas DataFrame"),
        (TABLE[["g0", "g0"]], {}, "station g0 twice"),
        (TABLE.assign(g1=-99.0), {}, "2001-01 of the column g1"),
        (TABLE, {"indices": {"amo": INDICES["pdo"]}}, "'amo' is not an index"),
        (TABLE, {"positions": {"g0": (-99.1, 19.4)}}, "position of g0"),
        (TABLE, {"positions": [1, 2]}, "give positions by station"),
        (TABLE[:12], {}, "no station has enough"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(table, options, message):
    with pytest.raises(OpsForecastError, match=message):
        opsforecast.forecast_network(table, "rainfall", **options)
