"""Rainfall that is suspect or was never measured, mostly after GHCN-Daily (Durre et al., 2010)."""

import numpy as np

from opsforecast.quality.dated import Dated, seasonal_quantile
from opsforecast.quality.rules import Findings, Rule
from opsforecast.schema.observations import Step
from opsforecast.series.arrays import Booleans, starts_group
from opsforecast.timeseries import Floats

JUMP = 300.0
TIMES_THE_95TH_PERCENTILE = 9
LEAST_WET_VALUES = 20
LEAST_YEARS = 8
# A month is normally wet if three years in four bring it this many mm.
NORMALLY_WET = 40.0
# Only a desert's drought leaves so little of the usual year.
DRY_YEAR_SHARE, LEAST_USUAL_YEAR = 1 / 8, 100.0
# Days on record, and the mm of a usual year with which so many cannot all be dry.
LONGEST_DRY_SPELL, NEVER_RAINLESS = 730, 200.0


def suspect_rainfall(dated: Dated) -> Findings:
    # A total of several days is not comparable with single days.
    comparable = (dated.lengths == 1) | (dated.step != Step.DAILY)
    yield Rule.ISOLATED_HIGH, _beyond_a_jump(dated, comparable)
    wet = np.sort(dated.values[comparable & (dated.values > 0)])
    if len(wet) >= LEAST_WET_VALUES:
        limit = TIMES_THE_95TH_PERCENTILE * wet[int(0.95 * (len(wet) - 1))]
        yield Rule.EXTREME, comparable & (dated.values > limit)
    totals = _monthly_totals(dated)
    yield Rule.DRY_MONTH, _dry_months(totals)[dated.months]
    yield Rule.DRY_YEAR, _in_dry_year(totals)[dated.months] & (dated.values > 0)


def zeros_for_no_record(dated: Dated) -> Booleans:
    """Years without a drop, as when blanks were saved as 0, where the others bring real rain."""
    dry = dated.values == 0
    run = np.cumsum(starts_group(dry))
    endless = dry & (np.bincount(run, dated.lengths)[run] >= LONGEST_DRY_SPELL)
    if not endless.any():
        return np.asarray(endless)
    rest = np.where(dated.sum_by_month(endless * 1.0) > 0, np.nan, _monthly_totals(dated))
    usual_year = np.nansum(seasonal_quantile(rest, 0.5, LEAST_YEARS // 2)[:12])
    return np.asarray(endless & (usual_year >= NEVER_RAINLESS))


def _monthly_totals(dated: Dated) -> Floats:
    whole = dated.sum_by_month(dated.lengths) >= 28
    return np.where(whole, dated.sum_by_month(dated.values), np.nan)


def _beyond_a_jump(dated: Dated, comparable: Booleans) -> Booleans:
    beyond = np.zeros(len(comparable), dtype=bool)
    seasons = dated.months % 12
    for season in np.unique(seasons[comparable & (dated.values >= JUMP)]):
        peers = comparable & (seasons == season)
        ordered = np.sort(dated.values[peers])
        jumps = np.diff(ordered) >= JUMP
        if dated.step != Step.DAILY:
            # Wet months differ by 300 mm as a matter of course, and the lowest may be the odd one.
            jumps &= (ordered[1:] > 2 * ordered[:-1]) & (len(ordered) >= LEAST_YEARS)
            jumps[: len(jumps) // 2] = False
        if jumps.any():
            beyond |= peers & (dated.values > ordered[jumps.argmax()])
    return beyond


def _dry_months(totals: Floats) -> Booleans:
    normally_wet = seasonal_quantile(totals, 0.25, LEAST_YEARS) >= NORMALLY_WET
    return np.asarray((totals == 0) & normally_wet)


def _in_dry_year(totals: Floats) -> Booleans:
    """Inches or centimetres taken for millimetres, or a gauge that leaks."""
    usual, year = seasonal_quantile(totals, 0.5, LEAST_YEARS), np.ones(12)
    known = np.isfinite(totals + usual)
    seen, expected = (np.convolve(np.where(known, x, 0), year, "valid") for x in (totals, usual))
    enough = expected >= max(LEAST_USUAL_YEAR, 0.75 * np.nansum(usual[:12]))
    in_dry_year = np.convolve(enough & (seen < DRY_YEAR_SHARE * expected), year) > 0
    # Such twelve months may begin or end with sound ones.
    return np.asarray(in_dry_year & (totals < 2 * DRY_YEAR_SHARE * usual))
