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
from opsforecast.checks import decisive_checks, ljung_box, passed
from opsforecast.models import ArimaModel, fit_model
from opsforecast.models.common.base import Context
from opsforecast.periods import Frequency
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import RADIATION, RAINFALL

DATA = Path(opsforecast.demo.__file__).parent / "data"
REGIONS = ("iso810", "iso1012", "iso1520")
# AutoARIMA has one variance, so the second is its like.
SEARCHES = ("auto-sarima", "auto-sarima one-variance")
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
    print(f"{region}\n  AutoARIMA  {peer.seconds:7.3f} s  AICc {peer.aicc:.1f}  {peer.model}")
    met = [compare_search(spec, morelos(region), peer) for spec in SEARCHES]
    return all(met)


def compare_search(spec: str, series: TimeSeries, peer: PeerFit) -> bool:
    context = Context(RAINFALL)
    model, seconds = timed_fit(spec, series, context)
    diagnostics = model.diagnostics(series, context)
    plain = ljung_box(diagnostics.residuals, diagnostics.arma_terms).p_value
    checks = decisive_checks(diagnostics, model.forecasts(series, context, [series.end], 12)[0])
    theirs = (1,) * peer.regular_differences + (12,) * peer.seasonal_differences
    comparable = model.estimate.spec.differences == theirs
    ratio = peer.seconds / seconds
    print(f"  {spec}: {ratio:.0f} times faster")
    print(f"             {seconds:7.3f} s  AICc {model.estimate.aicc:.1f}  {model.spec}")
    print(
        f"    Ljung-Box p = {plain:.2f} plain, {checks[0].p_value:.2f} as a run checks it; "
        f"a run would {'publish it' if passed(checks) else 'turn it down'}"
    )
    if not comparable:
        print("    The differencing differs, so the AICc cannot be compared.")
    no_worse = comparable and model.estimate.aicc <= peer.aicc and plain >= 0.05
    return no_worse and passed(checks) and ratio >= TIMES_FASTER_THAN_AUTOARIMA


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
