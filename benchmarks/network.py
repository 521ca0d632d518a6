"""Whole runs on networks of 100 and 1,000 series of 40 years, beside AutoARIMA's fits alone.

    python benchmarks/network.py PEERS/bin/python

autoarima_peer.py says how to make that interpreter. Each invented station is a 40-year stretch of a
bundled Morelos series with a scale and noise of its own, so it has real seasons and persistence.
"""

import argparse
import tempfile
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd
from autoarima_peer import time_autoarima
from measuring import Cost, measure, megabytes_in

from opsforecast.pipeline.workers import usable_cores

DATA = Path(str(resources.files("opsforecast.demo") / "data"))
MONTHS = pd.period_range("1981-01", periods=482, freq="M")
YEARS_40 = 480
STATIONS_PER_REGION = 50


def invent_network(count: int) -> pd.DataFrame:
    """Months by stations."""
    chance = np.random.default_rng(0)
    real = [pd.read_csv(path, index_col=0).to_numpy() for path in sorted(DATA.glob("morelos_*"))]
    stations = {}
    for number in range(count):
        stretch = real[number % 3][chance.integers(12) :].ravel()[: len(MONTHS)]
        noise = chance.lognormal(0, 0.25, len(MONTHS))
        stations[f"s{number:04}"] = (stretch * chance.uniform(0.4, 1.6) * noise).round(1)
    return pd.DataFrame(stations, index=MONTHS)


def drop_in_inbox(project: Path, months: pd.DataFrame) -> None:
    rows = months.rename_axis("date").reset_index().melt("date", var_name="station")
    rows.assign(variable="rainfall").to_csv(project / "data_lake/inbox/rain.csv", index=False)


def make_project(project: Path, network: pd.DataFrame) -> None:
    measure("init", project)
    chance, count = np.random.default_rng(1), network.shape[1]
    stations = {
        "id": network.columns,
        "latitude": chance.uniform(16, 30, count).round(2),
        "longitude": chance.uniform(-110, -92, count).round(2),
        "region": [f"Region {number // STATIONS_PER_REGION + 1}" for number in range(count)],
    }
    pd.DataFrame(stations).to_csv(project / "stations.csv", index=False)
    (project / "data_lake/inbox/soi.csv").write_bytes((DATA / "soi.csv").read_bytes())
    drop_in_inbox(project, network[:YEARS_40])


def first_run(project: Path, network: pd.DataFrame) -> Cost:
    """From files in the inbox to bulletins, with a new Prefect database."""
    make_project(project, network)
    cost = measure("run", "--issue", MONTHS[YEARS_40], "--project", project)
    print(f"First monthly run, {network.shape[1]:5,} series {cost}", flush=True)
    return cost


def later_runs(project: Path, network: pd.DataFrame) -> None:
    drop_in_inbox(project, network[YEARS_40 : YEARS_40 + 1])
    night = measure("run", "--nightly", "--no-send", "--project", project)
    print(f"A night that updates every one  {night}", flush=True)
    month = measure("run", "--issue", MONTHS[YEARS_40 + 1], "--project", project)
    print(f"The next monthly run            {month}", flush=True)
    quiet = measure("run", "--nightly", "--no-send", "--project", project)
    print(f"A night with nothing new        {quiet}")
    print(f"status                          {measure('status', '--project', project)}")
    print(f"The lake holds {megabytes_in(project / 'data_lake'):.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", type=Path, help="a Python that has statsforecast")
    parser.add_argument("--series", type=int, default=1000)
    parser.add_argument("--sample", type=int, default=18, help="series that AutoARIMA fits")
    options = parser.parse_args()
    network = invent_network(options.series)
    with tempfile.TemporaryDirectory() as scratch:
        small = first_run(Path(scratch, "small"), network.iloc[:, : options.series // 10])
        large = first_run(Path(scratch, "large"), network)
        later_runs(Path(scratch, "large"), network)
    fits = time_autoarima(options.peer, network.to_numpy().T[: options.sample, :YEARS_40])
    each = np.mean([fit.seconds for fit in fits])
    peer = each * options.series / usable_cores()
    print(f"AutoARIMA: {each:.1f} s a series, so {peer:.0f} s on {usable_cores()} cores")
    print(f"The first run takes 1/{peer / large.seconds:.1f} of that")
    print(f"Ten times the series cost {large.seconds / small.seconds:.1f} times the time")


if __name__ == "__main__":
    main()
