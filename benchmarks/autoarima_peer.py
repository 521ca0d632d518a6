"""Times statsforecast's AutoARIMA on any series, in an interpreter of its own.

statsforecast is no dependency of opsforecast. Give it an environment:

    python -m venv PEERS && PEERS/bin/pip install statsforecast==2.1.1

and call `time_autoarima(Path("PEERS/bin/python"), series)`, which runs this file in there.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")


class PeerFit(NamedTuple):
    seconds: float  # CPU time of the search alone
    model: str  # in the usual notation
    aicc: float
    regular_differences: int
    seasonal_differences: int


def time_autoarima(
    python: Path, series: Iterable[Iterable[float]], season: int = 12
) -> list[PeerFit]:
    """One result for each series, with default settings and one thread. It takes no gaps."""
    request = {"season": season, "series": [[float(value) for value in each] for each in series]}
    answer = subprocess.run(
        [python, "-I", __file__],
        input=json.dumps(request),
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | ONE_THREAD,
        check=True,
    )
    return [PeerFit(*row) for row in json.loads(answer.stdout)]


def _fit(values: list[float], season: int) -> PeerFit:
    import numpy as np
    from statsforecast.models import AutoARIMA

    started = time.process_time()
    found = AutoARIMA(season_length=season).fit(np.array(values)).model_
    seconds = time.process_time() - started
    p, q, big_p, big_q, _, d, big_d = map(int, found["arma"])
    model = f"({p},{d},{q})({big_p},{big_d},{big_q}){season}"
    return PeerFit(seconds, model, float(found["aicc"]), d, big_d)


def _answer_request() -> None:
    request = json.load(sys.stdin)
    # The first fit pays for whatever is loaded or compiled on demand.
    _fit(request["series"][0][:30], 1)
    json.dump([_fit(values, request["season"]) for values in request["series"]], sys.stdout)


if __name__ == "__main__":
    _answer_request()
