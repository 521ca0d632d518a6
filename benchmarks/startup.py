"""The fixed cost of a run: the demo in a new folder, and a night on it with nothing new.

python benchmarks/startup.py [OTHER_OPSFORECAST]

With the path of another installation's command, the two take turns. Linux and macOS only.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 3


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(*command: str) -> tuple[float, float]:
    wall, cpu = time.monotonic(), cpu_seconds()
    subprocess.run(command, check=True, capture_output=True)
    return time.monotonic() - wall, cpu_seconds() - cpu


def main() -> None:
    programs = [str(Path(sys.executable).with_name("opsforecast")), *sys.argv[1:]]
    times: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for program in programs * ROUNDS:
        with tempfile.TemporaryDirectory() as folder:
            night = ["run", "--nightly", "--no-send", "--project", folder]
            # The first night finds the demo's data decades old; the second finds nothing new.
            for name, words in (("demo", ["demo", folder]), ("", night), ("quiet night", night)):
                times.setdefault((name, program), []).append(timed(program, *words))
    for (name, program), rounds in sorted(times.items()):
        if name:
            wall, cpu = map(min, zip(*rounds, strict=True))
            print(f"{name:12} {wall:5.1f} s, {cpu:5.1f} s of CPU  {program}")


if __name__ == "__main__":
    main()
