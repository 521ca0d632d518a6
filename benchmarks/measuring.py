"""Runs the opsforecast command and measures it, as a user would feel it."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil


class Cost(NamedTuple):
    seconds: float  # by the clock, start-up included
    megabytes: float  # the most that any one of its processes held, sampled ten times a second

    def __str__(self) -> str:
        return f"{self.seconds:7.1f} s {self.megabytes:6.0f} MB"


def measure(*words: object) -> Cost:
    command = [sys.executable, "-m", "opsforecast", *map(str, words)]
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, *(each.memory_info().rss for each in family))
            time.sleep(0.1)
        seconds = time.perf_counter() - started
        if process.returncode:
            output.seek(0)
            sys.exit(output.read())
    return Cost(seconds, peak / 1e6)
