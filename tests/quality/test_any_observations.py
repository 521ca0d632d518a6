"""Whatever mix of steps, gaps and odd values arrives, screening and aggregation hold together."""

import numpy as np
import pandas as pd
import pytest

from opsforecast.config.data import CompletenessSettings
from opsforecast.quality import screen
from opsforecast.series import aggregate
from opsforecast.variables import RADIATION, RAINFALL, Variable
from support.station_records import stamped

STEPS = [
    ("subdaily", "7s"),
    ("subdaily", "1h"),
    ("daily", "D"),
    ("weekly", "7D"),
    ("monthly", "MS"),
]


def random_observations(random):
    start = pd.Timestamp(f"{random.choice([1750, 1969, 2020])}-12-{random.integers(20, 32)}")
    parts = []
    for step, spacing in STEPS:
        times = pd.date_range(start, periods=random.choice([0, 1, 2, 5, 200]), freq=spacing)
        part = stamped(times, random.choice([np.nan, -9, 0, 0, 3, 200, 9999], len(times)), step)
        part["flag"] = random.choice(["", "", "", "bad", "estimated"], len(part))
        if step == "daily":
            part["days"] = random.choice([1, 1, 1, 3, 40], len(part))
        parts.append(part.sample(frac=random.choice([0.5, 1]), random_state=random))
    return pd.concat(parts, ignore_index=True).drop_duplicates(["step", "time"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(16))
def test_what_passes_the_screen_gives_ordered_periods_of_possible_values(seed):
    random = np.random.default_rng(seed)
    observations = random_observations(random)
    settings = CompletenessSettings(fill_radiation_gaps=True, rainfall_missing_days=seed % 10)
    latitude = [None, -90, 19.5, 70][seed % 4]
    for variable in (RAINFALL, RADIATION, Variable("cases", nonnegative=True)):
        flags = screen(observations, variable, latitude=latitude, longitude=-99)
        assert flags.loc[observations["flag"] == "bad", "excluded"].all()
        for freq in ("daily", "weekly", "monthly"):
            table = aggregate(observations[~flags["excluded"]], variable, freq, settings)
            assert table["period"].tolist() == sorted(set(table["period"]))
            assert table["value"].dropna().between(0, 1e6).all()
            assert table.loc[table["estimated"], "value"].notna().all()
