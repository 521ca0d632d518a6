"""What an ingest costs in time and disk, on invented files.

python benchmarks/ingest.py files [STATIONS]   SMN's daily files against pandas, and then a night
python benchmarks/ingest.py archive [STATIONS] the same files in one zip, on three nights
python benchmarks/ingest.py logger             10 and 100 years of 10-minute rain and radiation
python benchmarks/ingest.py year [NIGHTS]      a five-year logger's file that grows every night
"""

import shutil
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import measure, megabytes_in
from national_files import Country

from opsforecast.config.reading import ReadingOptions
from opsforecast.pipeline.ingesting.storing import Delivery, Ingester
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project

END = pd.Timestamp("2025-07-01")


def files(scratch: Path, stations: int = 140) -> None:
    country = Country(stations, date(1980, 7, 1), date(2025, 7, 3))
    country.write(folder := scratch / "files", date(2025, 6, 30))
    measure("init", project := scratch / "project")
    with (project / "opsforecast.toml").open("a") as config:
        config.write(f'\n[[sources]]\nname = "smn"\npath = "{folder.as_posix()}"\n')
    plain = with_pandas(folder, scratch / "plain.parquet")
    cost = measure("ingest", "--project", project)
    print(f"pandas on one core {plain:7.1f} s, without its start-up")
    print(f"ingest             {cost}: {cost.seconds / plain:.2f} times by the clock")
    size = megabytes_in(project)
    print(f"a quiet night      {measure('ingest', '--project', project)}")
    country.write(folder, date(2025, 7, 3))
    print(f"three new days     {measure('ingest', '--project', project)}")
    added = (megabytes_in(project) - size) / megabytes_in(folder)
    print(f"the lake has {size:,.0f} MB, and the night added {added:.2%} of the files' size")
    started, network = time.process_time(), Network(Project.open(project))
    months = sum(len(network.series(key).values) for key in network.forecast_keys())
    print(f"{months:,} months of rain read back in {time.process_time() - started:.1f} s of CPU")


def archive(scratch: Path, stations: int = 140) -> None:
    country, size = Country(stations, date(1980, 7, 1), date(2025, 7, 3)), 0.0
    measure("init", project := scratch / "project")
    for day in (1, 2, 3):
        country.write(folder := scratch / "files", date(2025, 7, day))
        packed = Path(shutil.make_archive(str(scratch / "smn"), "zip", folder))
        cost, before = measure("ingest", packed, "--project", project), size
        size, sent = megabytes_in(project), packed.stat().st_size / 1e6
        print(f"night {day} {cost}: adds {(size - before) / sent:.2%} of the zip's {sent:.0f} MB")


def with_pandas(folder: Path, out: Path) -> float:
    started, names = time.process_time(), ["date", "rain", "evaporation", "high", "low"]
    for path in folder.iterdir():
        table = pd.read_csv(path, sep="\t", skiprows=13, names=names, na_values="NULO")
        table.assign(date=pd.to_datetime(table["date"], format="%Y-%m-%d")).to_parquet(out)
    return time.process_time() - started


def logger_lines(first: pd.Timestamp, last: pd.Timestamp) -> list[str]:
    times = pd.date_range(first, last, freq="10min", inclusive="right")
    chance = np.random.default_rng(0)
    sun = np.maximum(0, -np.cos(2 * np.pi * (times.hour + times.minute / 60) / 24))
    rain = chance.exponential(1, len(times)) * (chance.random(len(times)) < 0.02)
    table = {
        "date": times,
        "rainfall (mm)": rain.round(1),
        "radiation (W/m2)": (sun * chance.uniform(300, 900, len(times))).round(1),
    }
    return pd.DataFrame(table).to_csv(index=False).splitlines(keepends=True)


def logger(scratch: Path) -> None:
    for years in (10, 100):
        lines = logger_lines(END - pd.DateOffset(years=years), END)
        (file := scratch / "logger.csv").write_text("".join(lines))
        measure("init", project := scratch / f"{years}-years")
        cost = measure("ingest", file, "--project", project)
        print(f"{years:3} years, {len(lines) - 1:9,} rows {cost}")


def year(scratch: Path, nights: int = 365) -> None:
    """As a download that comes newest first, with an old value changed every tenth night."""
    header, *lines = logger_lines(END - pd.DateOffset(years=5), END + pd.Timedelta(days=nights))
    project, sizes, sent = Project.create(scratch / "project"), [], 0
    for night in range(nights + 1):
        if night % 10 == 9:
            stamp, _, radiation = lines[500 * night].split(",")
            lines[500 * night] = f"{stamp},0.7,{radiation}"
        content = "".join(
            [header, *reversed(lines[: len(lines) - 144 * (nights - night)])]
        ).encode()
        delivery = Delivery("logger.csv", content, ReadingOptions(), "logger", remote=True)
        if problem := Ingester(project).add(delivery).problem:
            sys.exit(problem)
        sizes.append(megabytes_in(project.folder))
        sent += len(content)
    shares = np.diff(sizes) * 1e6 / len(content)
    print(f"{nights} nights sent {sent / 1e6:,.0f} MB; the lake grew from {sizes[0]:.1f} MB")
    print(
        f"to {sizes[-1]:.1f}: {shares.mean():.2%} of the file a night, at most {shares.max():.2%}"
    )
    started = time.process_time()
    project.lake.originals.verify()
    print(f"every version matches its SHA-256, in {time.process_time() - started:.0f} s of CPU")


if __name__ == "__main__":
    part, *numbers = sys.argv[1:] or ["files"]
    with tempfile.TemporaryDirectory() as folder:
        parts = {each.__name__: each for each in (files, archive, logger, year)}
        parts[part](Path(folder), *map(int, numbers))
