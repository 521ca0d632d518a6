"""Small projects with invented stations, and ways to look into them."""

import hashlib
import io
import os
import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np
import pandas as pd

from opsforecast.pipeline import steps
from opsforecast.pipeline.issuing.batches import forecast_batch
from opsforecast.pipeline.issuing.draft import Draft
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.run import Run

# Quick hindcasts, in one worker, unless a test needs otherwise.
QUICK = "[forecast]\nhindcast_years = 2\n[compute]\nworkers = 1\n"
SEASON = np.array([20, 15, 18, 30, 70, 190, 220, 210, 180, 80, 25, 15])


def rainfall(station, first="1970-01", last="1999-12", *, seed=0, scale=1.0):
    """Independent gamma months with a summer rainy season, in the plain format."""
    months = pd.period_range(first, last, freq="M")
    values = np.random.default_rng(seed).gamma(4, scale * SEASON[months.month - 1] / 4)
    return pd.DataFrame(
        {"station": station, "variable": "rainfall", "date": months, "value": values.round(1)}
    )


def write_csv(path, *tables):
    """Dated a minute ago, so that the inbox need not wait to see it whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.concat(tables).to_csv(path, index=False)
    os.utime(path, (time.time() - 60,) * 2)
    return path


def plain(*rows):
    return pd.DataFrame(rows, columns=["station", "variable", "date", "value"])


def make_project(folder, config=QUICK):
    return Project.create(folder, config).folder


def configure(folder, config):
    (folder / "opsforecast.toml").write_text(config, encoding="utf-8")


def snapshot(folder):
    """Every file's checksum, by its path."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {str(p.relative_to(folder)): hashlib.sha256(p.read_bytes()).hexdigest() for p in files}


@dataclass
class Reply:
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), dtype={"station": str})


def start(*words, **options):
    """The command as a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-m", "opsforecast", *map(str, words)]
    return subprocess.Popen(command, **pipes | options)


def finish(process, seconds=300):
    try:
        out, err = process.communicate(timeout=seconds)
    finally:
        process.kill()
    return Reply(process.returncode, out, err)


def wait_for(condition, seconds=180, every=0.1):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(every)
    return result


def issue_without_prefect(folder, issue, stations=()):
    """The monthly flow's own steps, for tests of their results and not of their order."""
    run = Run(Project.open(folder), "monthly", send=False)
    run.file_under(issue)
    draft = Draft(run.project, issue, stations)
    draft.collect(forecast_batch(draft.batch(draft.keys)))
    steps.store_issue(run, draft)
    steps.review_data(run, draft.network)
    steps.verify_forecasts(run, draft.network)
    return run
