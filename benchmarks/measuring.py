"""Runs the opsforecast command and measures it, as a user would feel it."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Cost(NamedTuple):
    seconds: float  # by the clock, start-up included
    megabytes: float  # the most that all its processes held together, sampled four times a second
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:7.1f} s {self.megabytes:6.0f} MB {self.cpu_seconds:7.1f} s of CPU"


def measure(*words: object) -> Cost:
    command = [sys.executable, "-m", "opsforecast", *map(str, words)]
    started, cpu, peak = time.perf_counter(), _children_cpu(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        while process.returncode is None:
            with suppress(psutil.Error):
                family = psutil.Process().children(recursive=True)
                peak = max(peak, sum(each.memory_info().rss for each in family))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.25)
        seconds = time.perf_counter() - started
        if process.returncode:
            output.seek(0)
            sys.exit(output.read())
    return Cost(seconds, peak / 1e6, _children_cpu() - cpu)


def megabytes_in(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def _children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system
