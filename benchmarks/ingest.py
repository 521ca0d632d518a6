"""Ingesting 10 and 100 years of invented 10-minute rain and radiation, and then one more night.

python benchmarks/ingest.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import Cost, measure

END = pd.Timestamp("2025-07-01")


def write_logger_file(path: Path, first: pd.Timestamp, last: pd.Timestamp) -> int:
    times = pd.date_range(first, last, freq="10min", inclusive="right")
    chance = np.random.default_rng(0)
    sun = np.maximum(0, -np.cos(2 * np.pi * (times.hour + times.minute / 60) / 24))
    rain = chance.exponential(1, len(times)) * (chance.random(len(times)) < 0.02)
    table = {
        "date": times,
        "rainfall (mm)": rain.round(1),
        "radiation (W/m2)": (sun * chance.uniform(300, 900, len(times))).round(1),
    }
    pd.DataFrame(table).to_csv(path, index=False)
    return len(times)


def versions(folder: Path) -> dict[Path, tuple[int, int]]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in files}


def ingest_years(folder: Path, years: int) -> Cost:
    project, file = folder / f"{years}-years", folder / "logger.csv"
    rows = write_logger_file(file, END - pd.DateOffset(years=years), END)
    measure("init", project)
    cost = measure("ingest", file, "--project", project)
    print(f"{years:3} years, {rows:9,} rows {cost}")

    before = versions(project)
    write_logger_file(file, END, END + pd.Timedelta(days=1))
    night = measure("ingest", file, "--project", project)
    after = versions(project)
    written = sum(version[1] for path, version in after.items() if before.get(path) != version)
    share = written / sum(size for _, size in after.values())
    print(f"    then one night        {night}, writing {share:.2%} of the lake")
    return cost


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (ingest_years(Path(scratch), years) for years in (10, 100))
    print(f"Ten times the rows cost {large.seconds / small.seconds:.1f} times the time")
