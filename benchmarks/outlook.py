"""How good the outlook is, on the daily records of a project.

    python benchmarks/outlook.py PROJECT [--years N] [--every 1] [--group REGEX ...]

Each series is refitted every December from earlier data. The month under way is scored on days 10
and 20 against the same month of all earlier years; rainy seasons, as found from earlier data, on
day 10 of each of their months and of the month before. A range is judged only where the month had
rain in nine earlier years of ten: one that starts at a likely zero holds more than its share.
So does one that starts at what has fallen, where the days left may well be dry. `ties shared`
allows for that: an outcome that fills the levels from 0 to 30% lies two thirds within 10 to 90%.
`control` is a range without a model, taken from the days left in all earlier years. Were the years
alike it would hold 80% of the time, ties aside, so its departure is the record's own.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from opsforecast.forecasting import choose_model
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import Marginals
from opsforecast.forecasting.normals import Normals
from opsforecast.outlook.days import Days, first_day
from opsforecast.outlook.past import earlier_years
from opsforecast.outlook.remainder import OnDay
from opsforecast.outlook.seasons import Season, rainy_seasons
from opsforecast.outlook.spans import Span
from opsforecast.outlook.timeline import Timeline
from opsforecast.pipeline.issuing.jobs import JobMaker
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.outlooks.reading import days_of
from opsforecast.pipeline.project import Project
from opsforecast.schema.results import QUANTILE_LEVELS
from opsforecast.verification.scores import crps

FEWEST_EARLIER_YEARS = 12
FEWEST_FOR_A_RANGE = 9
TIE = 1e-6
# Scored where the record has no rainy season.
SUMMER = Season("", 3, 6)

Case = dict[str, Any]


def scored(job: Job, months: np.ndarray, outcome: Marginals) -> Case:
    combine = np.sum if job.context.variable.aggregation == "sum" else np.mean
    observed = combine(job.series.at(months))
    earlier = combine(earlier_years(job.series, months), axis=0)
    earlier = earlier[np.isfinite(earlier)]
    if np.isnan(observed) or len(earlier) < FEWEST_EARLIER_YEARS:
        return {}
    usual = np.quantile(earlier, QUANTILE_LEVELS, method="median_unbiased")
    low, high = outcome.quantiles[[1, -2]]
    wet = 1.0 if usual[1] > 0 else np.nan
    return {
        "crps": float(crps(outcome.quantiles, observed)),
        "reference": float(crps(usual, observed)),
        "80% holds": wet * (low - TIE <= observed <= high + TIE),
        "ties shared": wet * share_within_range(outcome, observed),
        "under": wet * (observed < low - TIE),
        "observed": observed,
        "year": months[0] // 12,
    }


def share_within_range(outcome: Marginals, observed: float) -> float:
    first = float(outcome.chance_below(observed - TIE))
    last = max(1 - float(outcome.chance_above(observed + TIE)), first + 1e-9)
    return max(min(last, 0.9) - max(first, 0.1), 0) / (last - first)


def control_holds(days: Days, month: int, day: int, last: int) -> float:
    """Whether the sum from `day` of `month` to the end of `last` lay within its earlier range."""
    end = first_day(last + 1)
    left = days.at(np.arange(first_day(month) + day - 1, end)).sum()
    earlier = days.in_earlier_years(month, end - first_day(month))[:, 0, day - 1 :].sum(axis=1)
    earlier = earlier[np.isfinite(earlier)]
    if np.isnan(left) or len(earlier) < FEWEST_FOR_A_RANGE:
        return np.nan
    low, high = np.quantile(earlier, [0.1, 0.9], method="weibull")
    return float(low - TIE <= left <= high + TIE)


def month_cases(job: Job, days: Days, model: Any, refit: int) -> Iterator[Case]:
    origins = list(range(refit, refit + 12))
    known = job.as_of(origins[-1])
    for forecast in model.forecasts(known.series, known.context, origins, 1):
        for day in (1, 10, 20):
            revised = OnDay(days, day, job.context.variable)(forecast)
            if case := scored(job, np.array([forecast.start]), Marginals.of([revised])[0][0]):
                control = control_holds(days, forecast.start, day, forecast.start)
                yield {"case": f"month, day {day:2}", **case, "control": control}


def season_cases(job: Job, days: Days, model: Any, normals: Normals, refit: int) -> Iterator[Case]:
    found = rainy_seasons(normals.periods.mean) if job.context.variable.has_zeros else []
    for season in found or [SUMMER]:
        for month in range(refit + 1, refit + 13):
            first = season.start(month)
            if month < first - 1:
                continue
            last, seen = first + season.months - 1, days.before(first_day(month) + 9)
            timeline = Timeline(job.as_of(month - 1), model, normals, seen, min(first, month), last)
            span = Span(timeline, first, season.months)
            if case := scored(job, span.months, span.outcome):
                row = span.fields()
                name = "last" if month == last else month - first + 1
                driest = float(case["observed"] < row["lower_tercile"])
                yield {
                    "case": f"season, month {name}",
                    **case,
                    "control": control_holds(days, month, 10, last) if month >= first else np.nan,
                    "driest said": row["p_below"],
                    "driest came": driest + 0 * row["p_below"],
                }


def cases(job: Job, days: Days, years: int) -> Iterator[Case]:
    last_refit = job.series.end // 12 * 12 - 1
    for refit in range(last_refit, max(last_refit - 12 * years, job.series.start), -12):
        past = job.as_of(refit)
        choice = choose_model(past)
        if choice.model:
            yield from month_cases(job, days, choice.model, refit)
            yield from season_cases(job, days, choice.model, choice.normals(past), refit)


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """Skill is the mean of the series' own; the rest are shares of all cases. In per cent."""
    by = ["group", "variable", "case"]
    sums = table.groupby([*by, "station"])[["crps", "reference"]].sum()
    skill = (1 - sums["crps"] / sums["reference"]).groupby(by).mean()
    table = table.assign(control=table["control"].where(table["80% holds"].notna()))
    shown = ["80% holds", "ties shared", "control", "under", "driest said", "driest came"]
    shares, ranges = table.groupby(by)[shown].mean(), table.groupby(by)["80% holds"].count()
    # A year's cases share their weather, so the standard error takes each year as one draw.
    departures = table["80% holds"] - table.groupby(by)["80% holds"].transform("mean")
    yearly = table.assign(departure=departures).groupby([*by, "year"])["departure"].sum()
    shares.insert(1, "error", (yearly**2).groupby(by).sum() ** 0.5 / ranges)
    shares.insert(0, "gain", skill)
    return (100 * shares).round(1).assign(ranges=ranges)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("--years", type=int, default=200, help="by default all")
    parser.add_argument("--every", type=int, default=1, help="take every so-many-th station")
    parser.add_argument("--group", nargs="+", default=[], help="each pools the ids that it matches")
    options = parser.parse_args()
    network = Network(Project.open(options.project))
    jobs, rows = JobMaker(network), []
    keys = network.forecast_keys()
    regions = [key for key in keys if network.members(key)]
    for key, days in days_of(sorted({*keys[:: options.every], *regions}), network):
        if len(days.values):
            matching = (each for each in options.group if re.match(each, key.station))
            group = "regions" if key in regions else next(matching, "stations")
            about = {"group": group, **key._asdict()}
            rows += [about | case for case in cases(jobs.job(key).permitted(), days, options.years)]
    print(summary(pd.DataFrame(rows)).to_string(na_rep=""))


if __name__ == "__main__":
    main()
