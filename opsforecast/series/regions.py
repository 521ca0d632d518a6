"""A region's series from those of its stations."""

from collections.abc import Mapping

import numpy as np

from opsforecast.series.arrays import Booleans
from opsforecast.timeseries import Floats, Integers, TimeSeries
from opsforecast.variables import Variable

LEAST_REPORTING_WEIGHT = 0.25
# So many stations speak for a region, however many more it has had at other times.
ENOUGH_REPORTING = 10
MOST_WEIGHT_UNREMARKED = 0.25
LEAST_YEARS_FOR_ANNUAL_TOTAL = 3
# A dry month's normals are too small to divide, so this share of the yearly mean is added to both.
DRY_MONTH_DAMPING = 0.25
# Each round moves the normals towards a common period, the further the more the records overlap.
ADJUSTING_ROUNDS = 6
# With fewer values of a season, a member's mean of them tells of the weather and not of its place.
LEAST_YEARS_FOR_A_NORMAL = 3
# Added to both sides when a member is compared with the others, in periods of the usual amount.
STEADYING_PERIODS = 3


def regional_series(
    members: Mapping[str, TimeSeries], weights: Mapping[str, float], variable: Variable
) -> TimeSeries:
    """The weighted mean of the members, each of weight 1 unless `weights` names it.

    A missing member is taken to depart from its normal as the reporting ones do from theirs. The
    normals come from all that is passed: for a past issue, cut the members at its origin first.
    """
    if not members:
        return TimeSeries(np.empty(0), 0)
    recorded = {name: series for name, series in members.items() if series.observed}
    if not recorded:
        return next(iter(members.values())).trimmed()
    calendar, values, shares = _aligned(recorded, weights)
    enough = shares @ ~np.isnan(values) >= LEAST_REPORTING_WEIGHT - 1e-9
    enough |= np.isfinite(values).sum(axis=0) >= ENOUGH_REPORTING
    completed = _completed(values, shares, calendar.seasons, variable)
    return calendar.with_values(np.where(enough, shares @ completed, np.nan))


def completed_members(
    members: Mapping[str, TimeSeries], weights: Mapping[str, float], variable: Variable
) -> dict[str, TimeSeries]:
    """Those with any value, each with the estimates that `regional_series` takes for it."""
    if not (recorded := {name: series for name, series in members.items() if series.observed}):
        return {}
    calendar, values, shares = _aligned(recorded, weights)
    completed = _completed(values, shares, calendar.seasons, variable)
    return dict(zip(recorded, map(calendar.with_values, completed), strict=True))


def largely_estimated(
    region: TimeSeries, members: Mapping[str, TimeSeries], weights: Mapping[str, float]
) -> Booleans:
    """Where much of the weight did not report. A large region always lacks a little."""
    recorded = {name: series for name, series in members.items() if series.observed}
    shares = np.array([weights.get(name, 1.0) for name in recorded])
    missing = [np.isnan(series.at(region.periods)) for series in recorded.values()]
    absent = shares @ np.reshape(missing, (len(shares), len(region)))
    return np.asarray(absent > MOST_WEIGHT_UNREMARKED * shares.sum())


def mean_annual_total(series: TimeSeries) -> float | None:
    """The sum of each calendar month's mean, or None if some month has under three values."""
    present = ~np.isnan(series.values)
    seasons, per_year = series.seasons[present], series.frequency.per_year
    counts = np.bincount(seasons, minlength=per_year)
    if counts.min() < LEAST_YEARS_FOR_ANNUAL_TOTAL:
        return None
    return float((np.bincount(seasons, series.values[present]) / counts).sum())


def _aligned(
    members: Mapping[str, TimeSeries], weights: Mapping[str, float]
) -> tuple[TimeSeries, Floats, Floats]:
    """A series over all their periods, their values in those, and their shares."""
    first = min(series.start for series in members.values())
    last = max(series.end for series in members.values())
    aligned = [series.between(first, last) for series in members.values()]
    shares = np.array([weights.get(name, 1.0) for name in members], dtype=float)
    return aligned[0], np.array([series.values for series in aligned]), shares / shares.sum()


def _completed(values: Floats, shares: Floats, seasons: Integers, variable: Variable) -> Floats:
    """`values`, a row a member, with estimates in every period in which some member reports."""
    reported = ~np.isnan(values).all(axis=0)
    observed, seasons = values[:, reported], seasons[reported]
    present = ~np.isnan(observed)
    normals = _first_normals(observed, shares, seasons, variable)
    for _ in range(ADJUSTING_ROUNDS):
        scales = _scales(normals, variable)
        departure = shares @ np.where(present, observed - normals, 0)
        estimates = normals + scales * departure / (shares @ (scales * present))
        if variable.nonnegative:
            estimates = np.maximum(estimates, 0)
        filled = np.where(present, observed, estimates)
        normals = _seasonal_means(filled, seasons)
    completed = values.copy()
    completed[:, reported] = filled
    return completed


def _scales(normals: Floats, variable: Variable) -> Floats:
    """How far each member swings: amounts in proportion to their normals, the rest alike."""
    if not variable.nonnegative:
        return np.ones_like(normals)
    levels = normals.mean(axis=1, keepdims=True)
    # A gauge that never saw rain must not make the others' departures boundless.
    levels = np.maximum(levels, levels.mean() / 10 or 1.0)
    scales: Floats = normals + DRY_MONTH_DAMPING * levels
    return scales


def _first_normals(values: Floats, shares: Floats, seasons: Integers, variable: Variable) -> Floats:
    """Each member's own seasonal means.

    For a season that it seldom saw, the region's, at the level at which it stood to the others in
    the same periods. Else a gauge that reported one dry month would dry the region's whole record.
    """
    present = ~np.isnan(values)
    counts = (present @ _in_season(seasons))[:, seasons]
    known = counts >= np.minimum(counts.max(axis=0), LEAST_YEARS_FOR_A_NORMAL)
    normals = np.where(known, _seasonal_means(values, seasons), 0)
    regional = shares @ normals / (shares @ known)
    heard = known & present
    weather = shares @ np.where(heard, values - normals, 0) / np.maximum(shares @ heard, 1e-12)
    own = np.nansum(values, axis=1, keepdims=True)
    if not variable.nonnegative:
        apart = own - (present @ (regional + weather))[:, None]
        return np.where(known, normals, regional + apart / present.sum(axis=1, keepdims=True))
    others = (present @ np.maximum(regional + weather, 0))[:, None]
    steadying = STEADYING_PERIODS * regional.mean() or 1.0
    return np.where(known, normals, regional * (own + steadying) / (others + steadying))


def _in_season(seasons: Integers) -> Floats:
    return np.asarray(seasons[:, None] == np.arange(seasons.max() + 1), dtype=float)


def _seasonal_means(values: Floats, seasons: Integers) -> Floats:
    """In the shape of `values`: each row's mean over the periods of the same season."""
    in_season = _in_season(seasons)
    counts = ~np.isnan(values) @ in_season
    means: Floats = np.nan_to_num(values) @ in_season / np.where(counts > 0, counts, np.nan)
    return means[:, seasons]
