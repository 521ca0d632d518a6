"""A whole country from daily files: its first bulletin, a later month, and a night of new days.

    python benchmarks/national.py [--stations 540 5400] [--folder DIR]

5,400 stations of 45 years need about 6 GB of disk. Making the files is not timed.
"""

import argparse
import tempfile
from datetime import UTC, datetime, timedelta
from importlib import resources
from pathlib import Path

from measuring import Cost, measure, megabytes_in
from national_files import Country

YEARS = 45
CONFIG = '[[sources]]\nname = "smn"\npath = "smn/*.txt"\n'


def play(project: Path, stations: int) -> dict[str, Cost]:
    today, day = datetime.now(UTC).date(), timedelta(days=1)
    last_month = (today.replace(day=1) - day).replace(day=9)
    country = Country(stations, today.replace(today.year - YEARS, 1, 1), today)
    measure("init", project)
    (project / "opsforecast.toml").write_text(CONFIG)
    country.stations[["id", "region"]].to_csv(project / "stations.csv", index=False)
    measure("ingest", resources.files("opsforecast.demo") / "data/soi.csv", "--project", project)
    runs = {
        "Files to the first bulletin": (last_month, ["--issue", f"{last_month:%Y-%m}"]),
        "A later month": (today - 2 * day, []),
        "A night with new days everywhere": (today - day, ["--nightly"]),
    }
    costs = {}
    for name, (through, words) in runs.items():
        country.write(project / "smn", through)
        costs[name] = measure("run", *words, "--project", project)
        lake = megabytes_in(project / "data_lake")
        print(f"{stations:5,} stations  {name:33}{costs[name]}, lake {lake:,.0f} MB", flush=True)
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, nargs="+", default=[540, 5400])
    parser.add_argument("--folder", type=Path, help="keep the projects here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch)
        costs = {count: play(folder / str(count), count) for count in options.stations}
    if (few := min(costs)) < (many := max(costs)):
        for name, cost in costs[many].items():
            ratio = cost.seconds / costs[few][name].seconds
            print(f"{name}: {many / few:g} times the stations cost {ratio:.1f} times the time")


if __name__ == "__main__":
    main()
