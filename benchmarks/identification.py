"""Times automatic identification beside AutoARIMA, and the weekly model beside SARIMAX.

    python -m venv PEERS && PEERS/bin/pip install statsforecast==2.1.1
    python benchmarks/identification.py --peer-python PEERS/bin/python

Everything runs in turn on one thread and is timed by CPU, without imports. The exit status is 1 if
a target is missed.
"""

import argparse
import statistics
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from autoarima_peer import PeerFit, time_autoarima
from statsmodels.tsa.statespace.sarimax import SARIMAX
from threadpoolctl import threadpool_limits

import opsforecast.demo
from opsforecast.checks import ljung_box
from opsforecast.models import ArimaModel, fit_model
from opsforecast.models.common.base import Context
from opsforecast.periods import Frequency
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import RADIATION, RAINFALL

DATA = Path(opsforecast.demo.__file__).parent / "data"
REGIONS = ("iso810", "iso1012", "iso1520")
WEEKS = 312
TIMES_FASTER_THAN_AUTOARIMA = 30
TIMES_FASTER_THAN_SARIMAX = 20
# Both optimisers stop within this of the peak.
LIKELIHOOD_TOLERANCE = 1e-3


def morelos(region: str) -> TimeSeries:
    table = pd.read_csv(DATA / f"morelos_{region}.csv", index_col=0)
    return TimeSeries(table.to_numpy(float).ravel(), start=int(table.index[0]) * 12)


def weekly_radiation() -> TimeSeries:
    """The first six years at Wageningen, in W/m²."""
    days = pd.read_csv(DATA / "wageningen_daily.csv", index_col=0, parse_dates=True)
    weeks = [Frequency.WEEKLY.period_of(day.date()) for day in days.index]
    means = (days["radiation (kJ/m2)"] / 86.4).groupby(np.array(weeks)).mean()
    return TimeSeries(means.to_numpy()[:WEEKS], weeks[0], Frequency.WEEKLY)


def timed_fit(spec: str, series: TimeSeries, context: Context) -> tuple[ArimaModel, float]:
    """The model, and the median time of five fits."""
    seconds = []
    for _ in range(5):
        started = time.process_time()
        model = fit_model(spec, series, context)
        seconds.append(time.process_time() - started)
    assert isinstance(model, ArimaModel)
    return model, statistics.median(seconds)


def compare_identification(region: str, peer: PeerFit) -> bool:
    series, context = morelos(region), Context(RAINFALL)
    model, seconds = timed_fit("auto-sarima", series, context)
    diagnostics = model.diagnostics(series, context)
    p_value = ljung_box(diagnostics.residuals, diagnostics.arma_terms).p_value
    theirs = (1,) * peer.regular_differences + (12,) * peer.seasonal_differences
    comparable = model.estimate.spec.differences == theirs
    ratio = peer.seconds / seconds
    print(f"{region}: {ratio:.0f} times faster; Ljung-Box p = {p_value:.2f}")
    print(f"  opsforecast {seconds:7.3f} s  AICc {model.estimate.aicc:.1f}  {model.spec}")
    print(f"  AutoARIMA   {peer.seconds:7.3f} s  AICc {peer.aicc:.1f}  {peer.model}")
    if not comparable:
        print("  The differencing differs, so the AICc cannot be compared.")
    no_worse = comparable and model.estimate.aicc <= peer.aicc and p_value >= 0.05
    return no_worse and ratio >= TIMES_FASTER_THAN_AUTOARIMA


def compare_weekly() -> bool:
    series = weekly_radiation()
    model, seconds = timed_fit("(0,1,1)(0,1,1)52", series, Context(RADIATION))
    orders = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 52)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        started = time.process_time()
        peer = SARIMAX(series.values, **orders).fit(disp=False)
        peer_seconds = time.process_time() - started
    # SARIMAX's default start-up is approximate, so both estimates go into its exact likelihood.
    exact = SARIMAX(series.values, simple_differencing=True, **orders)
    ours = exact.loglike([*model.estimate.parameters, model.estimate.sigma**2])
    theirs = exact.loglike(peer.params)
    ratio = peer_seconds / seconds
    print(f"{model.spec} on {WEEKS} weeks: {ratio:.0f} times faster")
    print(f"  opsforecast {seconds:7.3f} s  log-likelihood {ours:.3f}")
    print(f"  SARIMAX     {peer_seconds:7.3f} s  log-likelihood {theirs:.3f}")
    return ratio >= TIMES_FASTER_THAN_SARIMAX and ours >= theirs - LIKELIHOOD_TOLERANCE


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--peer-python", type=Path, required=True, help="has statsforecast")
    peer_python = parser.parse_args().peer_python
    peers = time_autoarima(peer_python, [morelos(region).values for region in REGIONS])
    with threadpool_limits(1):
        met = [*map(compare_identification, REGIONS, peers), compare_weekly()]
    print("Every target is met." if all(met) else "A target is missed.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
